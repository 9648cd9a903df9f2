/* slow-tpm SOCKET REAL_SOCKET DELAY_FILE: a relay in front of swtpm. It holds each command for as
 * many milliseconds as the file says at that time, and adds a line to DELAY_FILE.held for it. */
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum { LOOK_AGAIN_MS = 10 };

static struct sockaddr_un address_of(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    snprintf(address.sun_path, sizeof address.sun_path, "%s", path);
    return address;
}

static long delay_in(const char *path)
{
    char line[32] = "";
    FILE *file = fopen(path, "r");
    if (file && !fgets(line, sizeof line, file))
        line[0] = '\0';
    if (file)
        fclose(file);
    return strtol(line, NULL, 10);
}

static void hold(const char *delay_file)
{
    char path[4096];
    if (delay_in(delay_file) == 0)
        return;
    snprintf(path, sizeof path, "%s.held", delay_file);
    FILE *held = fopen(path, "a");
    if (held) {
        fputs("a command\n", held);
        fclose(held);
    }
    for (long waited = 0; waited < delay_in(delay_file); waited += LOOK_AGAIN_MS)
        poll(NULL, 0, LOOK_AGAIN_MS);
}

static bool pass(int from, int to)
{
    char bytes[8192];
    ssize_t size = read(from, bytes, sizeof bytes);
    return size > 0 && write(to, bytes, (size_t)size) == size;
}

/* The TCTI makes a connection for each command. */
static void relay(int client, const char *real, const char *delay_file)
{
    struct sockaddr_un address = address_of(real);
    int tpm = socket(AF_UNIX, SOCK_STREAM, 0);
    struct pollfd ends[] = {{.fd = client, .events = POLLIN}, {.fd = tpm, .events = POLLIN}};
    if (recv(client, &(char){0}, 1, MSG_PEEK) == 1) {
        hold(delay_file);
        bool is_open = tpm >= 0 && connect(tpm, (struct sockaddr *)&address, sizeof address) == 0;
        while (is_open && poll(ends, 2, -1) > 0)
            is_open = ends[0].revents ? pass(client, tpm) : pass(tpm, client);
    }
    if (tpm >= 0)
        close(tpm);
    close(client);
}

int main(int argc, char **argv)
{
    if (argc != 4)
        return 2;
    struct sockaddr_un address = address_of(argv[1]);
    int listener = socket(AF_UNIX, SOCK_STREAM, 0);
    signal(SIGPIPE, SIG_IGN);
    if (listener < 0 || bind(listener, (struct sockaddr *)&address, sizeof address) != 0 ||
        listen(listener, 16) != 0) {
        perror("slow-tpm");
        return 1;
    }
    for (int client; (client = accept(listener, NULL, NULL)) >= 0;)
        relay(client, argv[2], argv[3]);
    return 1;
}
