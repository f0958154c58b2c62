/* lossy-relay FROM TO: relays UDP on 127.0.0.1 between a client at port FROM and a server at port
 * TO, and drops one packet in a hundred, either way. It prints a line for each that it drops, and
 * ends after a minute. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

static struct sockaddr_in
loopback (const char *port)
{
  return (struct sockaddr_in) {
    .sin_family = AF_INET,
    .sin_port = htons ((uint16_t) strtoul (port, NULL, 10)),
    .sin_addr.s_addr = htonl (INADDR_LOOPBACK),
  };
}

int
main (int argc, char **argv)
{
  if (argc != 3)
    return 2;

  const struct sockaddr_in own = loopback (argv[1]), server = loopback (argv[2]);
  const int relay = socket (AF_INET, SOCK_DGRAM, 0), room = 8 << 20;
  struct sockaddr_in client = server, sender;
  uint32_t random = 1;
  char packet[2048];

  if (relay < 0 || bind (relay, (const struct sockaddr *) &own, sizeof own) != 0) {
    perror ("lossy-relay");
    return 1;
  }
  setsockopt (relay, SOL_SOCKET, SO_RCVBUF, &room, sizeof room);
  alarm (60);
  for (;;) {
    socklen_t length = sizeof sender;
    const ssize_t size =
        recvfrom (relay, packet, sizeof packet, 0, (struct sockaddr *) &sender, &length);

    if (size < 0)
      continue;

    const struct sockaddr_in *to = sender.sin_port == server.sin_port ? &client : &server;

    if (to == &server)
      client = sender;
    random = random * 1664525 + 1013904223;
    if (random < UINT32_MAX / 100)
      dprintf (STDOUT_FILENO, "dropped %zd bytes\n", size);
    else
      sendto (relay, packet, size, 0, (const struct sockaddr *) to, sizeof *to);
  }
}
