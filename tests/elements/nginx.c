#define _POSIX_C_SOURCE 200809L

#include "nginx.h"

#include <arpa/inet.h>
#include <glib/gstdio.h>
#include <gst/check/gstcheck.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#define ATTEMPTS 5 /* another program can take the port before nginx does */

struct _Nginx {
  gchar *folder;
  GPid pid;
  int port;
  GPtrArray *urls;
};

static gchar *
find_program (void)
{
  gchar *path = g_find_program_in_path ("nginx");

  return path ? path : g_find_program_in_path ("/usr/sbin/nginx");
}

gboolean
nginx_is_installed (void)
{
  g_autofree gchar *path = find_program ();

  return path && gst_registry_check_feature_version (gst_registry_get (), "souphttpsrc", 1, 0, 0);
}

static int
free_port (void)
{
  struct sockaddr_in address = { .sin_family = AF_INET, .sin_addr = { htonl (INADDR_LOOPBACK) } };
  socklen_t size = sizeof address;
  const int fd = socket (AF_INET, SOCK_STREAM, 0);

  fail_unless (fd >= 0 && bind (fd, (struct sockaddr *) &address, size) == 0);
  fail_unless (getsockname (fd, (struct sockaddr *) &address, &size) == 0);
  close (fd);
  return ntohs (address.sin_port);
}

static void
end_with_parent (gpointer unused)
{
  prctl (PR_SET_PDEATHSIG, SIGKILL);
}

static gboolean
launch (Nginx *nginx)
{
  g_autofree gchar *program = find_program ();
  g_autofree gchar *config_path = g_build_filename (nginx->folder, "nginx.conf", NULL);
  g_autofree gchar *pid_path = g_build_filename (nginx->folder, "nginx.pid", NULL);
  g_autofree gchar *config = g_strdup_printf (
      "daemon off; master_process off; pid nginx.pid; events {}\n"
      "http {\n"
      "  access_log off; default_type application/octet-stream;\n"
      "  client_body_temp_path .; proxy_temp_path .; fastcgi_temp_path .;\n"
      "  uwsgi_temp_path .; scgi_temp_path .;\n"
      "  server {\n"
      "    listen 127.0.0.1:%d;\n"
      "    location /" NGINX_RANGES "/ { alias ./; }\n"
      "    location /" NGINX_NO_RANGES "/ { alias ./; max_ranges 0; }\n"
      "    location /" NGINX_SLOW "/ { alias ./; limit_rate_after 1m; limit_rate 1k; }\n"
      "  }\n"
      "}\n",
      nginx->port = free_port ());
  const gchar *argv[] = { program, "-p", nginx->folder, "-c", config_path, "-e", "stderr", NULL };

  fail_unless (g_file_set_contents (config_path, config, -1, NULL));
  fail_unless (g_spawn_async (nginx->folder, (gchar **) argv, NULL, G_SPAWN_DO_NOT_REAP_CHILD,
      end_with_parent, NULL, &nginx->pid, NULL));

  /* It writes this file once it listens. */
  while (!g_file_test (pid_path, G_FILE_TEST_EXISTS)) {
    if (waitpid (nginx->pid, NULL, WNOHANG) != 0)
      return FALSE;
    g_usleep (2000);
  }
  return TRUE;
}

Nginx *
nginx_start (void)
{
  Nginx *nginx = g_new0 (Nginx, 1);

  g_unsetenv ("http_proxy");
  g_setenv ("GIO_USE_PROXY_RESOLVER", "dummy", TRUE);
  nginx->folder = g_dir_make_tmp ("quiteok-nginx-XXXXXX", NULL);
  nginx->urls = g_ptr_array_new_with_free_func (g_free);
  fail_unless (nginx->folder != NULL);
  for (int attempt = 1; !launch (nginx); attempt++)
    fail_unless (attempt < ATTEMPTS, "nginx does not start");
  return nginx;
}

const gchar *
nginx_serve (Nginx *nginx, const gchar *way, const gchar *path)
{
  g_autofree gchar *target = g_canonicalize_filename (path, NULL);
  g_autofree gchar *link = g_strdup_printf ("%s/%u", nginx->folder, nginx->urls->len);
  gchar *url = g_strdup_printf ("http://127.0.0.1:%d/%s/%u", nginx->port, way, nginx->urls->len);

  fail_unless (symlink (target, link) == 0);
  g_ptr_array_add (nginx->urls, url);
  return url;
}

void
nginx_stop (Nginx *nginx)
{
  GDir *folder = g_dir_open (nginx->folder, 0, NULL);
  const gchar *name;

  kill (nginx->pid, SIGKILL);
  waitpid (nginx->pid, NULL, 0);
  while ((name = g_dir_read_name (folder))) {
    g_autofree gchar *path = g_build_filename (nginx->folder, name, NULL);

    g_remove (path);
  }
  g_dir_close (folder);
  g_rmdir (nginx->folder);
  g_ptr_array_unref (nginx->urls);
  g_free (nginx->folder);
  g_free (nginx);
}
