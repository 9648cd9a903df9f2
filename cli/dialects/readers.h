/* The reader of each dialect. Each reads as the program named beside it does, with one exception: a
 * line may end in CRLF everywhere. */
#pragma once

#include "dialects/reader.h"

void read_shell(reader *r); /* sh and bash */

void read_python_dotenv(reader *r);
void read_php_dotenv(reader *r);
void read_compose_env(reader *r);
void read_docker_env(reader *r); /* docker run --env-file */

void read_python_ini(reader *r); /* configparser, before it interpolates */
void read_php_ini(reader *r);    /* parse_ini_file() */
void read_mysql(reader *r);
void read_pg_service(reader *r);
void read_ini(reader *r); /* the many that take quotes, and a comment after a blank */

void read_properties(reader *r); /* java.util.Properties */
void read_pgpass(reader *r);
void read_python_netrc(reader *r);
void read_curl_netrc(reader *r);

void read_json(reader *r);
void read_toml(reader *r);
void read_yaml(reader *r);
void read_xml(reader *r);

/* For code and documents: the string literal round each wanted place, or else its line. */
void read_literal(reader *r);

/* For a value that holds a password among other things, such as a URL. Takes one wanted place. */
void read_string(reader *r);
