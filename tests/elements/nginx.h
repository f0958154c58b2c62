/* An nginx of the test's own, on a free loopback port. It ends with the process that started it. */
#pragma once

#include <gst/gst.h>

typedef struct _Nginx Nginx;

/* Ways to serve a file. */
#define NGINX_RANGES "ranges"
#define NGINX_NO_RANGES "no-ranges" /* a Range header is ignored */
#define NGINX_SLOW "slow"           /* with ranges; after 1 MiB, a response all but stops */

/* Whether nginx and souphttpsrc are there. Without them a test program returns NGINX_SKIP. */
gboolean nginx_is_installed (void);
#define NGINX_SKIP 77

Nginx *nginx_start (void);
void nginx_stop (Nginx *nginx);

/* Serves the file at @path, and gives its URL, which lasts as long as the server. */
const gchar *nginx_serve (Nginx *nginx, const gchar *way, const gchar *path);
