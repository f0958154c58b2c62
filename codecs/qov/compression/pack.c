/* Chooses how hard, and by which method, to pack each frame's payload.
 *
 * Matches take the time, in packing and unpacking alike. How much time a frame may take goes by the
 * size of its picture, so a payload that is dense gets a quicker search than one that is sparse. */
#include "common/bytes.h"
#include "common/numbers.h"
#include "common/status.h"
#include "qov/compression/entropy.h"
#include "qov/compression/methods.h"
#include "qov/format.h"

#include <lz4.h>
#include <stdlib.h>

#define LZ4_THOROUGH 2 /* accelerations */
#define LZ4_HURRIED 20

#define MIN_HUFFMAN_SIZE 8192 /* below this, building its table takes most of the time */

#define PROBE_WINDOWS 6
#define PROBE_ROWS 3 /* in each window, so that it sees what repeats from row to row */
#define PROBE_MIN_WINDOW 2048

struct QokQovPacker {
  QokQovCompression compression;
  size_t samples, rows; /* of a picture, with three samples to an RGB pixel; 0 if not known */
  ZSTD_CCtx *zstd;      /* NULL for the other settings */
};

QokStatus
qok_qov_packer_new (const QokQovFormat *format, QokQovCompression compression,
    QokQovPacker **packer, QokError *error)
{
  *packer = NULL;
  if ((unsigned) compression > QOK_QOV_COMPRESSION_ZSTD_HIGH)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "compression %d is unknown", compression);

  QokQovPacker *self = calloc (1, sizeof *self);
  const QovShape shape = qov_shape (format);

  if (!self || (compression >= QOK_QOV_COMPRESSION_ZSTD && !(self->zstd = ZSTD_createCCtx ()))) {
    free (self);
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a packer");
  }
  self->compression = compression;
  self->rows = format->height;
  for (int i = 0; i < shape.count; i++)
    self->samples += shape.plane[i].width * shape.plane[i].height * (shape.yuv ? 1 : 3);
  *packer = self;
  return QOK_OK;
}

void
qok_qov_packer_free (QokQovPacker *packer)
{
  if (packer)
    ZSTD_freeCCtx (packer->zstd);
  free (packer);
}

/* Payload bytes for a hundred samples. */
static uint64_t
density (const QokQovPacker *self, const QovPackJob *job)
{
  return self->samples ? (uint64_t) job->size * 100 / self->samples : 0;
}

/* What a sample of the payload comes to. All is 0 where the payload is too small to need one. */
typedef struct {
  size_t plain, lz4, huffman;
} Probe;

static Probe
probe (const QokQovPacker *self, const QovPackJob *job)
{
  const size_t window = QOK_MAX (job->size / self->rows * PROBE_ROWS, PROBE_MIN_WINDOW);
  const size_t stride = job->size / PROBE_WINDOWS;
  QovHistogram histogram = { 0 };
  Probe sum = { 0 };

  if (stride < 4 * window)
    return sum;
  for (size_t i = 0; i < PROBE_WINDOWS; i++) {
    const QovPackJob part = { job->in + i * stride + stride / 2, window, job->out, job->capacity };

    sum.plain += window;
    sum.lz4 += qov_lz4_pack (&part, LZ4_THOROUGH);
    if (self->zstd)
      qov_histogram_add (&histogram, part.in, window);
  }
  sum.huffman = qov_histogram_coded_size (&histogram);
  return sum;
}

/* A keyframe of planes is full of short matches that save little, so it is always hurried; that
 * also evens out the time from frame to frame. */
static int
choose_acceleration (const QokQovPacker *self, const uint8_t *frame, const QovPackJob *job)
{
  if (!(frame[1] & QOK_QOV_FRAME_YUV))
    return LZ4_THOROUGH;
  if (frame[0] == QOK_QOV_KEYFRAME)
    return LZ4_HURRIED;
  return qok_clamp ((int) density (self, job) - 26, LZ4_THOROUGH, LZ4_HURRIED);
}

static size_t
pack_lz4 (const QokQovPacker *self, const uint8_t *frame, const QovPackJob *job)
{
  if (self->compression == QOK_QOV_COMPRESSION_HIGH)
    return qov_lz4_pack (job, QOV_LZ4_HIGH);

  /* Noise has no runs, and so is dense. LZ4 would go through nearly all of it before it gave up. */
  const Probe found = density (self, job) > 50 ? probe (self, job) : (Probe) { 0 };

  if (found.lz4 > found.plain - found.plain / 20)
    return 0;
  return qov_lz4_pack (job, choose_acceleration (self, frame, job));
}

/* Text and graphics repeat themselves, so that LZ4 comes near the Huffman code even in a sample.
 * In camera video it stays far behind. A small payload gets both, which costs it little time. */
static QovZstdMode
choose_zstd_mode (const QokQovPacker *self, const QovPackJob *job)
{
  const bool high = self->compression == QOK_QOV_COMPRESSION_ZSTD_HIGH;
  const bool sparse = density (self, job) < 2;
  const Probe found = sparse ? (Probe) { 0 } : probe (self, job);
  const bool repeats = found.lz4 <= found.huffman ||
      (found.lz4 < found.huffman * 5 / 4 && found.lz4 < found.plain * 4 / 5);
  const bool noise = found.lz4 > found.plain - found.plain / 50;

  if (!repeats)
    return high && !noise ? QOV_ZSTD_HIGH_LONG_MATCHES : QOV_ZSTD_HUFFMAN;
  if (high)
    return QOV_ZSTD_HIGH;
  return found.plain || (sparse && job->size < MIN_HUFFMAN_SIZE) ? QOV_ZSTD_MATCHES : QOV_ZSTD_BOTH;
}

size_t
qok_qov_packer_pack (
    QokQovPacker *packer, const uint8_t *frame, size_t size, uint8_t *packed, QokQovMethod *method)
{
  size -= QOK_MIN (size, QOK_QOV_FRAME_HEADER_SIZE);

  const size_t room = size - QOK_DIV_UP (size, 20); /* less than 5% is not worth unpacking */

  *method = QOK_QOV_METHOD_STORED;
  if (packer->compression == QOK_QOV_COMPRESSION_NONE || room <= QOV_PACKED_SIZE_FIELD ||
      size > LZ4_MAX_INPUT_SIZE)
    return 0;

  const QovPackJob job = { frame + QOK_QOV_FRAME_HEADER_SIZE, size, packed + QOV_PACKED_SIZE_FIELD,
    room - QOV_PACKED_SIZE_FIELD };
  const size_t block = packer->zstd
      ? qov_zstd_pack (packer->zstd, &job, choose_zstd_mode (packer, &job))
      : pack_lz4 (packer, frame, &job);

  if (block == 0)
    return 0;
  *method = packer->zstd ? QOK_QOV_METHOD_ZSTD : QOK_QOV_METHOD_LZ4;
  qok_write_be32 (packed, (uint32_t) size);
  return QOV_PACKED_SIZE_FIELD + block;
}

size_t
qok_qov_pack (QokQovCompression compression, const uint8_t *frame, size_t size, uint8_t *packed)
{
  QokQovPacker lz4 = { .compression = compression };
  QokQovMethod method;

  return qok_qov_packer_pack (&lz4, frame, size, packed, &method);
}
