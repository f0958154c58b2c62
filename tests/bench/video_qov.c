/* Our codec at each setting, and the plain loops. */
#include "video_qov.h"

#include "bench/clock.h"
#include "codecs/check.h"
#include "codecs/qov_plain.h"

#include <quiteok/qov_pack.h>
#include <quiteok/qov_stream.h>

#define HEADER QOK_QOV_FRAME_HEADER_SIZE

/* A frame as a file has it. */
typedef struct {
  uint8_t *data;
  size_t size;
  QokQovMethod method;
  uint32_t checksum;
} Chunk;

static uint8_t *
alloc_touched (size_t size)
{
  uint8_t *memory = aligned_alloc (64, (size / 64 + 1) * 64);

  CHECK (memory);
  return memset (memory, 1, size);
}

static QokCpu
tiers (const QovSettings *settings)
{
  return settings->without ? ~settings->without : qok_cpu_detect ();
}

static size_t
steps (const QovSettings *settings, const Clip *clip)
{
  return clip->frames * (settings->warms_up ? 2 : 1);
}

static uint32_t
checksum (const QovSettings *settings, const uint8_t *chunk, size_t size)
{
  return settings->no_checksums ? 0 : qok_qov_checksum (chunk + HEADER, size - HEADER);
}

/* @chunks is NULL to let the output go. */
static double
encode_clip (const Contender *self, const Clip *clip, Chunk *chunks)
{
  const QovSettings *settings = self->settings;
  const QokJobRunner runner = settings->runner ? settings->runner () : (QokJobRunner) { 0 };
  const size_t bound = qok_qov_frame_bound (&clip->format);
  uint8_t *frame = alloc_touched (bound), *packed = alloc_touched (bound);
  QokQovEncoderSettings wanted = settings->encoder;
  Plain plain = { .format = clip->format };
  QokQovEncoder *encoder;
  QokQovPacker *packer;
  double seconds = 0;

  wanted.cpu = tiers (settings);
  CHECK (qok_qov_encoder_new (&clip->format, &wanted, &encoder, NULL) == QOK_OK);
  CHECK (qok_qov_packer_new (&clip->format, settings->compression, &packer, NULL) == QOK_OK);
  qok_qov_encoder_set_runner (encoder, &runner);
  for (size_t step = 0; step < steps (settings, clip); step++) {
    const size_t i = step % clip->frames;
    const QokQovPicture picture = qok_qov_picture_wrap (&clip->format, clip_frame (clip, i));
    const bool key = i % KEYFRAME_INTERVAL == 0;
    const double start = self->now ();
    size_t size;

    if (settings->plain_encoder)
      size =
          plain_encode (&plain, clip_frame (clip, i), key ? NULL : clip_frame (clip, i - 1), frame);
    else
      CHECK (qok_qov_encode (encoder, &picture, key ? QOK_QOV_KEYFRAME : QOK_QOV_P_FRAME, frame,
                 bound, &size, NULL) == QOK_OK);

    QokQovMethod method;
    const size_t packed_size = qok_qov_packer_pack (packer, frame, size, packed + HEADER, &method);
    const uint8_t *stored = packed_size ? packed : frame;
    const size_t stored_size = packed_size ? HEADER + packed_size : size;
    const uint32_t sum = checksum (settings, stored, stored_size);

    seconds = (i > 0 ? seconds : 0) + self->now () - start;
    if (!chunks || step > i)
      continue;
    memcpy (packed, frame, HEADER);
    chunks[i] = (Chunk) { memcpy (check_alloc (stored_size), stored, stored_size), stored_size,
      method, sum };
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
decode_clip (const Contender *self, const Clip *clip, const Chunk *chunks, bool verifies)
{
  const QovSettings *settings = self->settings;
  const QokJobRunner runner = settings->runner ? settings->runner () : (QokJobRunner) { 0 };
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
  CHECK (qok_qov_decoder_new (&clip->format, &(QokQovDecoderSettings) { .cpu = tiers (settings) },
             &decoder, NULL) == QOK_OK);
  qok_qov_decoder_set_runner (decoder, &runner);

  double start = 0;

  for (size_t step = 0; step < steps (settings, clip); step++) {
    const size_t i = step % clip->frames;
    uint8_t *decoded = memory[i % turns];
    size_t size;

    if (i == 0)
      start = self->now ();
    CHECK (checksum (settings, chunks[i].data, chunks[i].size) == chunks[i].checksum);

    const uint8_t *frame = unpack (unpacker, &chunks[i], room, bound, &size);

    if (settings->plain_decoder)
      plain_decode (&plain, frame, decoded, memory[1 - i % 2]);
    else
      CHECK (qok_qov_decode (decoder, frame, size, &pictures[i % turns], &pictures[(i + 1) % turns],
                 NULL, NULL) == QOK_OK);
    if (verifies)
      verify (decoded, clip_frame (clip, i), clip->frame_size, settings->encoder.tolerance);
  }

  const double seconds = self->now () - start;

  qok_qov_unpacker_free (unpacker);
  qok_qov_decoder_free (decoder);
  free (memory[0]);
  free (memory[1]);
  free (room);
  return seconds;
}

void
run_qov (const Contender *self, const Clip *clip, Timing *timing)
{
  const QovSettings *settings = self->settings;
  Chunk *chunks = check_alloc (clip->frames * sizeof *chunks);
  double seconds = encode_clip (self, clip, chunks);

  if (seconds < SLOW_PASS)
    keep_fastest (&seconds, encode_clip (self, clip, NULL));
  timing->encode = settings->plain_encoder == settings->plain_decoder ? seconds : 0;
  decode_clip (self, clip, chunks, true);
  for (int pass = 0; pass < (seconds < SLOW_ROUND ? DECODE_PASSES : SLOW_ROUND_PASSES); pass++)
    keep_fastest (&timing->decode, decode_clip (self, clip, chunks, false));
  timing->bytes = 0;
  for (size_t i = 0; i < clip->frames; i++) {
    timing->bytes += chunks[i].size;
    free (chunks[i].data);
  }
  free (chunks);
}

#define OURS(name, ...) { name, KIND_OURS, QOV (__VA_ARGS__), bench_now }
#define DETAIL(name, ...) { name, KIND_DETAIL, QOV (__VA_ARGS__), bench_now }
#define BEST(method) .encoder.effort = QOK_EFFORT_BEST, .compression = QOK_QOV_COMPRESSION_##method
#define PORTABLE .without = ~QOK_CPU_C

const Contender qov_contenders[] = {
  OURS ("QOV default", NORMAL (FAST)),
  OURS ("QOV zstd", NORMAL (ZSTD)),
  OURS ("QOV archive", BEST (ZSTD_HIGH)),
  OURS ("QOV fast", .encoder.effort = QOK_EFFORT_FAST, .compression = QOK_QOV_COMPRESSION_NONE),
  DETAIL ("QOV best", BEST (HIGH)),
  DETAIL ("QOV no checksums", NORMAL (FAST), .no_checksums = true),
  DETAIL ("QOV motion", NORMAL (FAST), .encoder.motion = true),
  DETAIL ("QOV tolerance 2", NORMAL (FAST), .encoder.tolerance = 2),
  DETAIL ("QOV tolerance 4", NORMAL (FAST), .encoder.tolerance = 4),
  DETAIL ("QOV two pictures", NORMAL (FAST), .two_pictures = true),
  DETAIL ("QOV 128-bit", NORMAL (FAST), .without = QOK_CPU_AVX2),
  DETAIL ("QOV portable C", NORMAL (FAST), PORTABLE),
  DETAIL ("opcodes only", NORMAL (NONE), .no_checksums = true),
  DETAIL ("opcodes only, 128-bit", NORMAL (NONE), .no_checksums = true, .without = QOK_CPU_AVX2),
  DETAIL ("opcodes only, portable C", NORMAL (NONE), .no_checksums = true, PORTABLE),
  DETAIL ("plain loops", NORMAL (FAST), .plain_encoder = true, .plain_decoder = true),
  DETAIL ("plain stream, our decoder", NORMAL (FAST), .plain_encoder = true),
  DETAIL ("plain stream, our portable C", NORMAL (FAST), .plain_encoder = true, PORTABLE),
  DETAIL ("our stream, plain decoder", NORMAL (FAST), .plain_decoder = true),
  { 0 },
};
