#!/bin/bash
# Certificates and CRLs as people get them. Each form must read as the clean file does.
source "$(dirname "$0")/../../support/harness.sh"
source "$BURSAR_SOURCE/tests/support/accounts.sh"
source "$BURSAR_SOURCE/tests/support/pki.sh"

start_service ""
init_vault --seal card
add_person olga isp
new_ca root
new_ca staff root
openssl pkey -in staff.key -pubout -out person.pub
sign_key person staff
cat root.pem staff.pem >clean
for ca in root staff; do openssl x509 -in $ca.pem -outform DER; done >form.der
openssl crl2pkcs7 -nocrl -certfile clean -out form.p7b
openssl pkcs7 -in form.p7b -outform DER -out form.p7c
{ printf '\xff\xfe' && sed 's/$/\r/' clean | iconv -t UTF-16LE; } >form.utf16
{ printf '\xef\xbb\xbf' && sed 's/^/>   /' clean | tr '\n' '\r'; } >form.quoted
{ openssl x509 -in root.pem -text && cat root.key person.pem staff.pem root.pem; } >form.mixed
tr -d '\n' <clean >form.joined

behaviour "each form of a bundle asks for the same two CAs"
for form in form.*; do
    ok as ada issuer add "$form"
done
same "$(cat out)" 7
for request in 1 2 3 4 5 6 7; do
    ok as ada show $request
    same "$(awk '$1 == "SHA-256:" { print $2 }' out | xargs)" "$(fingerprint_of root) $(fingerprint_of staff)"
done
ok as olga approve 7

behaviour "what is damaged, or holds no CA, is refused before the PIN"
head -c -100 clean >cut.pem
head -c -1 form.der >cut.der
sed '2s/^..../!!!!/' clean >garbled.pem
for file in cut.pem cut.der garbled.pem; do
    exits 2 bursar issuer add $file
    said "damaged or cut short"
done
for file in person.pem root.key /dev/null; do
    exits 2 bursar issuer add $file
    said "holds no CA's certificate"
done

behaviour "each form of a CRL is loaded"
revoke person staff
new_crl staff
new_crl root
openssl crl -in staff.crl -outform DER -out crl.der
base64 crl.der >crl.base64
openssl crl2pkcs7 -in staff.crl -outform DER -out crl.p7c
openssl crl -in staff.crl -text | sed 's/$/\r/' | iconv -t UTF-16BE >crl.utf16
for form in crl.*; do
    ok bursar issuer crl "$form"
    said "lists 1 certificate"
done

behaviour "a CRL that is refused does not keep out the next in its file"
new_ca stranger
new_crl stranger
cat stranger.crl root.crl >two.crl
exits 3 bursar issuer crl two.crl
said "loaded the CRL of CN=root"
said "CN=stranger,O=Agency, which is no issuer"
