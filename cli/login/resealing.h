/* A command that replaces the root key ends only when nothing is left under the former one. */
#pragma once

#include "client/connection.h"

/* Waits for that if `reply`, the connection's latest, says "resealing". The reply stays valid. */
status resealing_await(connection *service, record reply, error *err);
