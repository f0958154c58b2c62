/* The body of the two opcode targets. The input is a width, a height and a choice of format, then
 * frames: a byte of type and flags, a 16-bit size, and opcodes. The rig stops the program if the
 * portable and the vector decoder disagree. */
#pragma once

#include "codecs/qov_rig.h"
#include "common/bytes.h"
#include "common/numbers.h"
#include "fuzz.h"
#include "qov/format.h"
#include "qov/opcodes.h"

#include <string.h>

/* Appends runs until the frame decodes, since random opcodes hardly ever fill a picture. */
static size_t
fill_with_runs (uint8_t *opcodes, size_t size, const QovShape *shape, bool temporal)
{
  size_t i = 0;

  for (int plane = 0; plane < shape->count; plane++) {
    for (size_t left = shape->plane[plane].width * shape->plane[plane].height, samples; left > 0;
        left -= samples) {
      if (i >= size ||
          (temporal && opcodes[i] == QOV_OP_SKIP_LONG &&
              (i + 3 > size || qok_read_be16 (opcodes + i + 1) > left)))
        opcodes[i] = QOV_OP_LONGEST_RUN;
      if ((size_t) QOV_OP_SAMPLES (opcodes[i]) > left)
        opcodes[i] = (uint8_t) (QOV_RUN_ZERO + left);

      const uint8_t op = opcodes[i++];

      samples =
          temporal && op == QOV_OP_SKIP_LONG ? qok_read_be16 (opcodes + i) : QOV_OP_SAMPLES (op);
      if (temporal && op == QOV_OP_SKIP_LONG)
        i += 2;
      else if (shape->yuv)
        i += op == QOV_OP_FULL;
      else
        i += QOV_IS_LUMA (op) ? 1 : op >= QOV_OP_FULL ? 3 + op % 2 : 0;
    }
  }
  return i;
}

static void
run_frame (Decoders *decoders, uint8_t kind, const uint8_t *opcodes, size_t size)
{
  const QovShape shape = qov_shape (&decoders->format);
  const bool moves = kind & 4, fills = kind & 8;
  uint8_t *frame = calloc (size + qok_qov_picture_size (&decoders->format) + 32, 1);
  uint8_t *payload = frame + QOK_QOV_FRAME_HEADER_SIZE;
  size_t vectors = 0;

  FUZZ_CHECK (frame);
  frame[0] = kind & 3;
  frame[1] = shape.yuv | (moves ? QOK_QOV_FRAME_MOTION : 0);
  memcpy (payload, opcodes, size);
  for (int i = QOK_QOV_KEYFRAME; moves && i < frame[0] && vectors < size; i++)
    vectors += QOV_VECTORS_HEADER_SIZE + 2 * qok_read_be16 (payload + vectors + 1);
  if (fills && vectors <= size)
    size = vectors +
        fill_with_runs (payload + vectors, size - vectors, &shape, frame[0] != QOK_QOV_KEYFRAME);
  memcpy (payload + size, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  qok_write_be32 (frame + 2, (uint32_t) size + QOV_END_MARKER_SIZE);
  decoders_run (decoders, frame, QOK_QOV_FRAME_HEADER_SIZE + size + QOV_END_MARKER_SIZE);
  free (frame);
}

static int
fuzz_frames (const uint8_t *data, size_t size, bool yuv)
{
  const uint8_t *end = data + size;
  Decoders decoders;

  if (size < 3)
    return 0;

  const QokQovFormat format =
      rig_format (1 + data[0], 1 + data[1] % (yuv ? 32 : 12), yuv ? data[2] | 4 : data[2] & ~4);

  decoders_open (&decoders, &format, (data[2] >> 5) % 3);
  data += 3;
  for (int i = 0; i < 12 && end - data >= 3; i++) {
    const size_t part = QOK_MIN (qok_read_be16 (data + 1), (size_t) (end - data - 3));

    run_frame (&decoders, data[0], data + 3, part);
    data += 3 + part;
  }
  decoders_close (&decoders);
  return 0;
}
