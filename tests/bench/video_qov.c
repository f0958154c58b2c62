/* Our codec at each setting, and the plain loops, with compression counted in. */
#include "bench/clock.h"
#include "codecs/check.h"
#include "codecs/qov_plain.h"
#include "video.h"

#include <quiteok/qov_pack.h>

#define HEADER QOK_QOV_FRAME_HEADER_SIZE

typedef struct {
  QokQovEncoderSettings encoder;
  QokQovCompression compression;
  bool portable, plain_encoder, plain_decoder;
  bool two_pictures; /* decode into them by turns, as for a sink that keeps its last one */
} Settings;

/* A frame as a file has it. */
typedef struct {
  uint8_t *data;
  size_t size;
  QokQovMethod method;
} Chunk;

static uint8_t *
alloc_touched (size_t size)
{
  uint8_t *memory = aligned_alloc (64, (size / 64 + 1) * 64);

  CHECK (memory);
  return memset (memory, 1, size);
}

/* @chunks is NULL to let the output go. */
static double
encode_clip (const Settings *settings, QokCpu cpu, const Clip *clip, Chunk *chunks)
{
  const size_t bound = qok_qov_frame_bound (&clip->format);
  uint8_t *frame = alloc_touched (bound), *packed = alloc_touched (bound);
  QokQovEncoderSettings wanted = settings->encoder;
  Plain plain = { .format = clip->format };
  QokQovEncoder *encoder;
  QokQovPacker *packer;
  double seconds = 0;

  wanted.cpu = cpu;
  CHECK (qok_qov_encoder_new (&clip->format, &wanted, &encoder, NULL) == QOK_OK);
  CHECK (qok_qov_packer_new (&clip->format, settings->compression, &packer, NULL) == QOK_OK);
  for (size_t i = 0; i < clip->frames; i++) {
    const QokQovPicture picture = qok_qov_picture_wrap (&clip->format, clip_frame (clip, i));
    const bool key = i % KEYFRAME_INTERVAL == 0;
    const double start = bench_now ();
    size_t size;

    if (settings->plain_encoder)
      size =
          plain_encode (&plain, clip_frame (clip, i), key ? NULL : clip_frame (clip, i - 1), frame);
    else
      CHECK (qok_qov_encode (encoder, &picture, key ? QOK_QOV_KEYFRAME : QOK_QOV_P_FRAME, frame,
                 bound, &size, NULL) == QOK_OK);

    QokQovMethod method;
    const size_t packed_size = qok_qov_packer_pack (packer, frame, size, packed + HEADER, &method);

    seconds += bench_now () - start;
    if (!chunks)
      continue;
    memcpy (packed, frame, HEADER);
    size = packed_size ? HEADER + packed_size : size;
    chunks[i] =
        (Chunk){ memcpy (check_alloc (size), packed_size ? packed : frame, size), size, method };
  }
  qok_qov_packer_free (packer);
  qok_qov_encoder_free (encoder);
  free (packed);
  free (frame);
  return seconds;
}

static const uint8_t *
unpack (QokQovUnpacker *unpacker, const Chunk *chunk, uint8_t *room, size_t bound, size_t *size)
{
  const uint8_t *packed = chunk->data + HEADER;
  const size_t packed_size = chunk->size - HEADER;

  *size = chunk->size;
  if (chunk->method == QOK_QOV_METHOD_STORED)
    return chunk->data;
  memcpy (room, chunk->data, HEADER);
  CHECK (qok_qov_packed_payload_size (
             chunk->method, packed, packed_size, bound - HEADER, size, NULL) == QOK_OK);
  CHECK (qok_qov_unpacker_unpack (
             unpacker, chunk->method, packed, packed_size, room + HEADER, *size, NULL) == QOK_OK);
  *size += HEADER;
  return room;
}

static void
verify (const uint8_t *decoded, const uint8_t *source, size_t size, int tolerance)
{
  if (tolerance == 0)
    CHECK (memcmp (decoded, source, size) == 0);
  for (size_t i = 0; tolerance > 0 && i < size; i++)
    CHECK (abs (decoded[i] - source[i]) <= tolerance);
}

static double
decode_clip (
    const Settings *settings, QokCpu cpu, const Clip *clip, const Chunk *chunks, bool verifies)
{
  const size_t bound = qok_qov_frame_bound (&clip->format);
  uint8_t *room = alloc_touched (bound);
  uint8_t *memory[2] = { alloc_touched (clip->frame_size), alloc_touched (clip->frame_size) };
  QokQovPicture pictures[2] = { qok_qov_picture_wrap (&clip->format, memory[0]),
    qok_qov_picture_wrap (&clip->format, memory[1]) };
  const size_t turns = settings->plain_decoder || settings->two_pictures ? 2 : 1;
  Plain plain = { .format = clip->format };
  QokQovDecoder *decoder;
  QokQovUnpacker *unpacker;

  CHECK (qok_qov_unpacker_new (&unpacker, NULL) == QOK_OK);
  CHECK (qok_qov_decoder_new (
             &clip->format, &(QokQovDecoderSettings){ .cpu = cpu }, &decoder, NULL) == QOK_OK);

  const double start = bench_now ();

  for (size_t i = 0; i < clip->frames; i++) {
    uint8_t *decoded = memory[i % turns];
    size_t size;
    const uint8_t *frame = unpack (unpacker, &chunks[i], room, bound, &size);

    if (settings->plain_decoder)
      plain_decode (&plain, frame, decoded, memory[1 - i % 2]);
    else
      CHECK (qok_qov_decode (decoder, frame, size, &pictures[i % turns], &pictures[(i + 1) % turns],
                 NULL, NULL) == QOK_OK);
    if (verifies)
      verify (decoded, clip_frame (clip, i), clip->frame_size, settings->encoder.tolerance);
  }

  const double seconds = bench_now () - start;

  qok_qov_unpacker_free (unpacker);
  qok_qov_decoder_free (decoder);
  free (memory[0]);
  free (memory[1]);
  free (room);
  return seconds;
}

static void
run (const Contender *self, const Clip *clip, Timing *timing)
{
  const Settings *settings = self->settings;
  const QokCpu cpu = settings->portable ? QOK_CPU_C : qok_cpu_detect ();
  Chunk *chunks = check_alloc (clip->frames * sizeof *chunks);
  double seconds = encode_clip (settings, cpu, clip, chunks);

  if (seconds < SLOW_PASS)
    keep_fastest (&seconds, encode_clip (settings, cpu, clip, NULL));
  timing->encode = settings->plain_encoder == settings->plain_decoder ? seconds : 0;
  decode_clip (settings, cpu, clip, chunks, true);
  for (int pass = 0; pass < (seconds < SLOW_ROUND ? DECODE_PASSES : SLOW_ROUND_PASSES); pass++)
    keep_fastest (&timing->decode, decode_clip (settings, cpu, clip, chunks, false));
  timing->bytes = 0;
  for (size_t i = 0; i < clip->frames; i++) {
    timing->bytes += chunks[i].size;
    free (chunks[i].data);
  }
  free (chunks);
}

#define NORMAL .encoder.effort = QOK_EFFORT_NORMAL, .compression = QOK_QOV_COMPRESSION_FAST
#define SETTINGS(...) run, (&(const Settings){ __VA_ARGS__ })

const Contender qov_contenders[] = {
  { "QOV default", KIND_OURS, SETTINGS (NORMAL) },
  { "QOV zstd", KIND_OURS,
      SETTINGS (.encoder.effort = QOK_EFFORT_NORMAL, .compression = QOK_QOV_COMPRESSION_ZSTD) },
  { "QOV archive", KIND_OURS,
      SETTINGS (.encoder.effort = QOK_EFFORT_BEST, .compression = QOK_QOV_COMPRESSION_ZSTD_HIGH) },
  { "QOV fast", KIND_OURS,
      SETTINGS (.encoder.effort = QOK_EFFORT_FAST, .compression = QOK_QOV_COMPRESSION_NONE) },
  { "QOV best", KIND_DETAIL,
      SETTINGS (.encoder.effort = QOK_EFFORT_BEST, .compression = QOK_QOV_COMPRESSION_HIGH) },
  { "QOV motion", KIND_DETAIL, SETTINGS (NORMAL, .encoder.motion = true) },
  { "QOV tolerance 2", KIND_DETAIL, SETTINGS (NORMAL, .encoder.tolerance = 2) },
  { "QOV tolerance 4", KIND_DETAIL, SETTINGS (NORMAL, .encoder.tolerance = 4) },
  { "QOV two pictures", KIND_DETAIL, SETTINGS (NORMAL, .two_pictures = true) },
  { "QOV portable C", KIND_DETAIL, SETTINGS (NORMAL, .portable = true) },
  { "plain loops", KIND_DETAIL, SETTINGS (NORMAL, .plain_encoder = true, .plain_decoder = true) },
  { "plain stream, our decoder", KIND_DETAIL, SETTINGS (NORMAL, .plain_encoder = true) },
  { "plain stream, our portable C", KIND_DETAIL,
      SETTINGS (NORMAL, .plain_encoder = true, .portable = true) },
  { "our stream, plain decoder", KIND_DETAIL, SETTINGS (NORMAL, .plain_decoder = true) },
  { 0 },
};
