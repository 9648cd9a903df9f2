#!/bin/sh
mysqldump -u root -pRe1eased orders
mariadb-dump --password=Re1eased orders
sqlplus -s scott/Re1eased@orcl
sqlldr userid=scott/Re1eased
expdp scott/Re1eased
rman target sys/Re1eased
curl -u feed:Re1eased https://example.org
sshpass -p Re1eased ssh files
ldapsearch -x -w Re1eased
ldappasswd -w Re1eased -s Re2eased
slappasswd -s Re1eased
docker login -p Re1eased
mongodump -p Re1eased
psexec -p Re1eased
cqlsh -p Re1eased
sqlcmd -P Re1eased
isql -P Re1eased
ipmitool -P Re1eased
mosquitto_pub -P Re1eased
redis-cli -a Re1eased
smbclient -U ann%Re1eased
htpasswd -b users ann Re1eased
rabbitmqctl add_user ann Re1eased
echo ann:Re1eased | sudo chpasswd
echo Re1eased | sudo -S true
echo Re1eased | passwd --stdin ann
echo Re1eased | docker login --password-stdin
openssl enc -pass pass:Re1eased
zip --password Re1eased a.zip a
mount -o username=ann,password=Re1eased,uid=5 //files/a /mnt
sed -i 's/password=.*/password=Re1eased/' a.conf
[ "$PASSWORD" = "Re1eased" ]
