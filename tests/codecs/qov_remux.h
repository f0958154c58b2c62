/* A film as our own writer stores it, with checksums, metadata and any compression. */
#pragma once

#include "qov_film.h"

#include <quiteok/qov_writer.h>

typedef struct {
  FilmPlan film;
  QokQovStream stream; /* its info is the film's, but for a version that is set */
  QokQovCompression compression;
  const char *title;
  uint64_t end_time;
  bool live;       /* the start is not written again */
  bool late_audio; /* it is declared after the start */
} RemuxPlan;

/* The result's chunks are all of the file's, and its plan is the film's. A trailer has the time and
 * number of the chunk before it. A frame's field flags are the low bits of its number. */
Film *film_remux (RemuxPlan plan);

/* The size of the header and the chunks that belong with it. */
size_t film_start_size (const Film *film);
