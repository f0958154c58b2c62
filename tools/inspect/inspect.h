/* What a file holds, and what is wrong with it, found by reading and decoding all of it. */
#pragma once

#include <glib.h>
#include <quiteok/audio.h>
#include <quiteok/qov_reader.h>

typedef struct {
  guint64 offset;
  gint64 frame; /* the damaged one or the next, or -1 */
  QokError problem;
} Damage;

typedef struct {
  const char *type; /* for people */
  guint64 offset, size;
  guint64 time; /* in nanoseconds, or QOK_QOV_UNKNOWN */

  gboolean is_picture; /* a frame of QOV */
  guint32 frame;
  QokQovMethod method;
} Chunk;

/* What only a stream of QOV has. Frames count if they can be decoded. */
typedef struct {
  QokQovStream stream;
  QokQovTags *tags; /* or NULL */
  GArray *packets;  /* the QokQovPacket of each usable frame and audio chunk */
  guint64 frames, keyframes, b_frames, motion_frames, dct_frames, lost_frames;
  guint64 packed_frames[QOK_QOV_METHOD_RANGE + 1];
  guint64 interlaced_frames, top_first_frames;
  guint64 end_time; /* as the file states it, or QOK_QOV_UNKNOWN */
  gboolean indexed, foreign_audio;
} Video;

/* A stretch of a file with one format. Without video, the info has only its audio fields. */
typedef struct {
  QokQovInfo info;
  Video *video; /* or NULL */
  guint64 samples;
  guint64 start, end; /* in nanoseconds */
} Part;

typedef struct {
  const char *format; /* "QOV", "QOA", "QPA", "VADPCM" or "EWZS" */
  GBytes *bytes;
  guint64 max_pixels;
  GArray *parts, *chunks, *damage;
  QokLoop loop;
  guint quality, predictors, order; /* where the format has them */
} Inspection;

/* FALSE if the bytes are in none of the formats. Clear the inspection in either case. */
gboolean inspect_file (Inspection *inspection, GBytes *bytes, guint64 max_pixels);
/* The same for a file, or "-" for standard input. It complains if it fails. */
gboolean inspect_path (Inspection *inspection, const char *path);
void inspection_clear (Inspection *inspection);
G_DEFINE_AUTO_CLEANUP_CLEAR_FUNC (Inspection, inspection_clear)

/* The rest is for the formats' own inspections. */

void inspection_add_damage (Inspection *inspection, guint64 offset, const char *format, ...)
    G_GNUC_PRINTF (3, 4);
/* The result lasts until the next call. */
Part *inspection_add_part (Inspection *inspection, const QokQovInfo *info);

/* Each returns FALSE, and adds nothing, if the file is not its own. */
gboolean inspect_qov (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_qoa (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_qpa (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_vadpcm (Inspection *inspection, const guint8 *data, gsize size);
gboolean inspect_ewzs (Inspection *inspection, const guint8 *data, gsize size);
