/* Prints a free loopback port, and answers one HTTP request on it with that request's own head. */
#include "base/file.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

int main(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    AUTO(closep) int listener = socket(AF_INET, SOCK_STREAM, 0);
    if (bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, 1) != 0 ||
        getsockname(listener, (struct sockaddr *)&address, &(socklen_t){sizeof address}) != 0)
        return 1;
    printf("%u\n", ntohs(address.sin_port));
    fflush(stdout);

    BUFFER(reply);
    error err;
    AUTO(closep) int client = accept(listener, NULL, NULL);
    buffer_add_text(&reply, "HTTP/1.0 200 OK\r\n\r\n");
    size_t head = reply.size;
    for (uint8_t byte;
         !strstr(buffer_text(&reply) + head, "\r\n\r\n") && read(client, &byte, 1) == 1;)
        buffer_add_byte(&reply, byte);
    return (int)fd_write_all(client, buffer_span(&reply), "the reply", &err);
}
