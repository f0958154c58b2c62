/* Lossy frames, vector against portable. The input is a width, a height and a choice of format,
 * then frames: type, flags, base QP, a 16-bit size, and a payload without its end marker. With the
 * flag 0x08 the payload is range-coded, as in a file. */
#include "codecs/qov_rig.h"
#include "common/bytes.h"
#include "common/numbers.h"
#include "fuzz.h"
#include "qov/format.h"

#include <quiteok/qov_pack.h>
#include <string.h>

#define RECORD_SIZE 5
#define RANGE_CODED 0x08
#define MAX_UNPACKED 8192

static void
run_frame (Decoders *decoders, QokQovUnpacker *unpacker, const uint8_t *record, size_t stored)
{
  const uint8_t *in = record + RECORD_SIZE;
  const bool packed = record[1] & RANGE_CODED;
  size_t size = stored + QOV_END_MARKER_SIZE;

  if (packed &&
      (qok_qov_packed_payload_size (QOK_QOV_METHOD_RANGE, in, stored, MAX_UNPACKED, &size, NULL) !=
              QOK_OK ||
          size < QOV_END_MARKER_SIZE))
    return;

  uint8_t *frame = calloc (QOK_QOV_FRAME_HEADER_SIZE + size, 1);

  FUZZ_CHECK (frame);

  uint8_t *payload = frame + QOK_QOV_FRAME_HEADER_SIZE;

  frame[0] = record[0] & 3;
  frame[1] = record[1] & ~RANGE_CODED;
  qok_write_be32 (frame + 2, (uint32_t) size);
  frame[QOK_QOV_FRAME_BASE_QP_OFFSET] = record[2];
  if (packed)
    qok_qov_unpacker_unpack (unpacker, QOK_QOV_METHOD_RANGE, in, stored, payload, size, NULL);
  else
    memcpy (payload, in, stored);
  memcpy (payload + size - QOV_END_MARKER_SIZE, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  decoders_run (decoders, frame, QOK_QOV_FRAME_HEADER_SIZE + size);
  free (frame);
}

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  const uint8_t *end = data + size;
  QokQovUnpacker *unpacker;
  Decoders decoders;

  if (size < 3)
    return 0;

  const QokQovFormat format = rig_format (1 + data[0] % 128, 1 + data[1] % 128, data[2]);

  FUZZ_CHECK (qok_qov_unpacker_new (&unpacker, NULL) == QOK_OK);
  decoders_open (&decoders, &format, QOK_QOV_CHROMA_START_AUTO);
  data += 3;
  for (int i = 0; i < 16 && end - data >= RECORD_SIZE; i++) {
    const size_t part = QOK_MIN (qok_read_be16 (data + 3), (size_t) (end - data - RECORD_SIZE));

    run_frame (&decoders, unpacker, data, part);
    data += RECORD_SIZE + part;
  }
  decoders_close (&decoders);
  qok_qov_unpacker_free (unpacker);
  return 0;
}
