/* Runs a query with a password from Bursar: fetch NAME SQL
 * Build with: cc fetch.c $(pkg-config --cflags --libs bursar) -o fetch */
#include <bursar.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: fetch NAME SQL\n", stderr);
        return BURSAR_USAGE;
    }
    bursar *vault = NULL;
    bursar_secret *password = NULL;
    int status = bursar_open(&vault, NULL);
    if (status == BURSAR_OK)
        status = bursar_get(vault, argv[1], &password);
    if (status != BURSAR_OK) {
        fprintf(stderr, "fetch: %s\n", bursar_last_error(vault));
        bursar_close(vault);
        return status;
    }

    int unset = setenv("PGPASSWORD", bursar_secret_data(password), 1);
    bursar_secret_free(password);
    bursar_close(vault);
    if (!unset)
        execlp("psql", "psql", "-XAtc", argv[2], (char *)NULL);
    perror("fetch: psql");
    return BURSAR_FAILED;
}
