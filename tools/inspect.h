/* What a file holds, and what is wrong with it, found by reading and decoding all of it. */
#pragma once

#include <glib.h>
#include <quiteok/audio.h>
#include <quiteok/qov_reader.h>

typedef struct {
  guint64 offset;
  QokError problem;
} Damage;

typedef struct {
  const char *type; /* for people */
  guint64 offset, size;
  guint64 time; /* in nanoseconds, or QOK_QOV_UNKNOWN */

  /* QOV */
  QokQovItemKind kind;
  QokQovChunkHeader header;
  guint64 duration;
  gsize data_size; /* unpacked, as the reader gives it */
  gboolean usable; /* a frame or audio that decodes */
} Chunk;

/* A stretch of a file with one format. Without video, the info has only its audio fields. */
typedef struct {
  QokQovInfo info;
  guint64 frames, keyframes, b_frames, motion_frames, packed_frames, samples;
  guint64 start, end; /* in nanoseconds */
  gboolean indexed;
} Part;

typedef struct {
  const char *format; /* "QOV", "QOA", "QPA", "VADPCM" or "EWZS" */
  guint64 max_pixels;
  GArray *parts, *chunks, *damage;
  QokLoop loop;
  guint quality, predictors, order; /* where the format has them */
} Inspection;

/* FALSE if the bytes are in none of the formats. Clear the inspection in either case. */
gboolean inspect_file (Inspection *inspection, GBytes *bytes, guint64 max_pixels);
void inspection_clear (Inspection *inspection);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Inspection, inspection_clear)

/* For the formats' inspections. Each returns FALSE, and adds nothing, if the file is not its own.
 */

void inspection_add_damage (Inspection *inspection, guint64 offset, const char *format, ...)
    G_GNUC_PRINTF (3, 4);
/* The result lasts until the next call. */
Part *inspection_add_part (Inspection *inspection, const QokQovInfo *info);

gboolean inspect_qov (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_qoa (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_qpa (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_vadpcm (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_ewzs (Inspection *inspection, const guint8 *data, gsize size);
