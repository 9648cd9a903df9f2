/* Keeps one libbursar handle, and for each name on stdin prints the status, then the value or the
 * cause. */
#include "client/bursar.h"

#include <stdio.h>
#include <string.h>

int main(void)
{
    bursar *vault;
    char name[256];
    int opened = bursar_open(&vault, NULL);
    while (opened == BURSAR_OK && fgets(name, sizeof name, stdin)) {
        bursar_secret *secret;
        name[strcspn(name, "\n")] = '\0';
        int code = bursar_get(vault, name, &secret);
        printf("%d %s\n", code, secret ? bursar_secret_data(secret) : bursar_last_error(vault));
        fflush(stdout);
        bursar_secret_free(secret);
    }
    bursar_close(vault);
    return opened;
}
