#!/usr/bin/perl
# journal.pl SOCKET: receives journald's native protocol, and writes each message as a JSON line.
use strict;
use warnings;
use IO::Socket::UNIX;

my $socket = IO::Socket::UNIX->new(Type => SOCK_DGRAM, Local => $ARGV[0]) or die "$ARGV[0]: $!";
$| = 1;
while (defined $socket->recv(my $message, 1 << 20)) {
    my @fields;
    while (length $message) {
        $message =~ s/\A([A-Z_]+)([=\n])// or die "not a field: $message";
        my ($name, $is_sized) = ($1, $2 eq "\n");
        my $size = $is_sized ? unpack('Q<', substr($message, 0, 8, '')) : index($message, "\n");
        my $value = substr($message, 0, $size, '');
        $message =~ s/\A\n// or die "$name does not end";
        $value =~ s/([\\"\x00-\x1f])/sprintf('\\u%04x', ord $1)/ge;
        push @fields, qq("$name":"$value");
    }
    print '{', join(',', @fields), "}\n";
}
