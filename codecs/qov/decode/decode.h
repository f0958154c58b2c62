/* The opcode decoders. Outside keyframes they work in place, on a picture that holds the
 * prediction. */
#pragma once

#include "common/cpu.h"
#include "qov/changes.h"
#include "qov/opcodes.h"

/* One plane of the picture that is being decoded, or a band of it. */
typedef struct {
  uint8_t *data;
  ptrdiff_t stride;
  size_t width, height; /* in samples */
  QovChangeMap changes; /* not kept in keyframes */
  QovBacklog *backlog;  /* NULL if the picture is up to date */
  int plane;
  size_t top; /* the plane's row that is row 0 here */
} QovCanvas;

static inline uint8_t *
qov_canvas_row (const QovCanvas *canvas, size_t y)
{
  return canvas->data + (ptrdiff_t) y * canvas->stride;
}

/* Returns the prediction of row @y, which the canvas then holds too. For a caller that is about to
 * write the @whole row it may not, and the result is the reference's row. */
static inline const uint8_t *
qov_canvas_predict (const QovCanvas *canvas, size_t y, bool whole)
{
  QovBacklog *backlog = canvas->backlog;

  if (!backlog)
    return qov_canvas_row (canvas, y);
  y += canvas->top;
  qov_backlog_copy_to (backlog, canvas->plane, whole ? y : y + 1);
  backlog->y = y + 1;
  return qov_row (backlog->reference, canvas->plane, y);
}

/* Steps over the opcodes of @count plane samples, with 0x00 as SKIP_LONG if @temporal. Returns
 * where they end, or NULL unless they cover exactly that many before @end. */
typedef const uint8_t *QovMeasureFunc (
    const uint8_t *p, const uint8_t *end, size_t count, bool temporal);

/* The samples that the opcodes from @p to @end cover, or SIZE_MAX if one of them may be INDEX. In a
 * plane that goes for SKIP_LONG too. */
typedef size_t QovCountFunc (const uint8_t *p, const uint8_t *end, bool temporal);

#define QOV_PAST_CACHE 0x200

typedef enum {
  QOV_ZERO_UNKNOWN,
  QOV_ZERO_IS_SKIP,
  QOV_ZERO_IS_INDEX,
} QovZeroMeaning;

/* A frame's opcodes, being read.
 *
 * The end marker is known to lie at @end. It starts with seven zeros, and the opcode 0x00 always
 * takes a slow path, so the loops check for the end only there. */
typedef struct {
  const uint8_t *p, *end;
  bool temporal;
  const char *fault;  /* why decoding failed */
  uint32_t last;      /* in a keyframe, the sample before */
  uintptr_t ahead[2]; /* from a sample to the one below it, in the picture and in its reference */
  size_t rest_at;     /* where a long skip out of the current row began */

  /* RGB */
  bool bgr;
  /* A slot for each opcode: INDEX has the cache, runs have 0, and the ones between take the
   * writes of opcodes that must leave the cache alone. */
  uint32_t *colors;
  struct QovRgbState *rgb; /* what the vector kernels keep from row to row */

  /* Planes */
  const QovShape *shape;
  int plane;
  size_t row_end; /* samples of this plane that follow the current row */
  QovMeasureFunc *measure;
  QovZeroMeaning zero;
  uint8_t values[QOV_PAST_CACHE + QOV_CACHE_SIZE]; /* the cache, and room for writes past it */
} QovOpsIn;

#define QOV_FAULT_SHORT "the opcodes end before the picture is full"
#define QOV_FAULT_LEFT_OVER "opcodes are left over when the picture is full"
#define QOV_FAULT_OVERRUN "a run goes past the end of the picture"

static inline bool
qov_ops_fail (QovOpsIn *in, const char *fault)
{
  in->fault = fault;
  return false;
}

/* Decodes a whole plane. Returns false, with a fault, for bad opcodes. */
typedef bool QovDecodeFunc (QovOpsIn *in, const QovCanvas *canvas);

/* Decodes a row from @x on; in a keyframe the first @x samples are the rest of a run. Returns
 * where the last opcode ended, which is beyond @width after a run. */
typedef size_t QovDecodeRowFunc (QovOpsIn *in, uint8_t *row, size_t x, size_t width);

/* Runs @decode_row over a plane from sample @position on, which in a keyframe is 0. */
bool qov_decode_rows (
    QovOpsIn *in, const QovCanvas *canvas, size_t position, QovDecodeRowFunc *decode_row);

/* Reads SKIP_LONG, or a stretch of longest runs, at in->p; returns the new @x. */
size_t qov_decode_long_skip (QovOpsIn *in, size_t x, size_t width);

/* Whether the 0x00 at @p, with @left samples of the plane to go, is SKIP_LONG. */
bool qov_zero_is_skip (QovOpsIn *in, const uint8_t *p, size_t left);

/* Finishes a plane that began at @start and is right up to @position, without a cache so far. */
bool qov_decode_plane_from (
    QovOpsIn *in, const QovCanvas *canvas, const uint8_t *start, size_t position);

/* The value, 0 or 128, that the U and V planes whose opcodes begin at @p start from. */
uint8_t qov_guess_chroma_start (const QovOpsIn *in, const uint8_t *p, uint8_t first_luma);

/* The first byte from @p on that starts an opcode, among plane opcodes without SKIP_LONG. */
const uint8_t *qov_plane_resync (const uint8_t *p, const uint8_t *end);

QovMeasureFunc QOK_KERNELS (qov_measure);
QovCountFunc QOK_KERNELS (qov_count_plane);
QovDecodeFunc QOK_KERNELS (qov_decode_plane);
QovDecodeFunc QOK_KERNELS (qov_decode_rgb);
QovDecodeRowFunc qov_decode_rgb_row_c;
