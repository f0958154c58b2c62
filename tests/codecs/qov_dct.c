/* Lossy frames, where the author's files do not reach: extremes, odd flags, and damage. */
#include "check.h"
#include "common/bytes.h"
#include "qov/compression/methods.h"
#include "qov/dct/block.h"
#include "qov/format.h"
#include "qov_rig.h"

#define DCT (QOK_QOV_FRAME_YUV | QOK_QOV_FRAME_DCT)

static Decoders decoders;

/* The base QP is 9, which scales by 1. */
static QokStatus
run_frame (QokQovFrameType type, int flags, const uint8_t *payload, size_t count)
{
  uint8_t frame[256] = { type, flags, [QOK_QOV_FRAME_BASE_QP_OFFSET] = 9 };

  qok_write_be32 (frame + 2, (uint32_t) count + QOV_END_MARKER_SIZE);
  memcpy (frame + QOK_QOV_FRAME_HEADER_SIZE, payload, count);
  count += QOK_QOV_FRAME_HEADER_SIZE + QOV_END_MARKER_SIZE;
  frame[count - 1] = 1;
  return decoders_run (&decoders, frame, count);
}

#define BYTES(...) (const uint8_t[]){ __VA_ARGS__ }, sizeof ((const uint8_t[]) { __VA_ARGS__ })
#define KEY(flags, ...) run_frame (QOK_QOV_KEYFRAME, flags, BYTES (__VA_ARGS__))
#define DELTA(flags, ...) run_frame (QOK_QOV_P_FRAME, flags, BYTES (__VA_ARGS__))
#define SHOWS(...) (memcmp (decoders.picture, BYTES (__VA_ARGS__)) == 0)
#define FAILS(call, text) ((call) == QOK_ERROR_DAMAGED && strstr (decoders.error.message, text))
#define SKIP_ONE 0x52, 1

static void
open_row (uint32_t width, QokQovColorspace colorspace, bool alpha)
{
  decoders_open (&decoders, &(QokQovFormat) { width, 1, colorspace, alpha }, 0);
}

/* A DC level of 1 is 16 / 8 in luma, and 17 / 8 in chroma. */
static void
test_skips_clamps_and_truncation (void)
{
  open_row (1, QOK_QOV_YUV444, true);
  CHECK (KEY (DCT, 0x50, 64, 0, 5, 0, 0x53, 1, 0x51, 0xc0, 0xff, 0xff, 0) == QOK_OK);
  CHECK (SHOWS (138, 128, 125, 255));
  CHECK (DELTA (DCT, 0x50, 127, 0x7f, 0xff, 0, 0x51, 127, 0x80, 0, 0x01, 1, 0, SKIP_ONE, 0x50, 0,
             0xff, 0xf4, 0) == QOK_OK);
  CHECK (SHOWS (255, 0, 125, 252));
  decoders_close (&decoders);
}

static void
test_opcodes_after_half_sample_vectors (void)
{
  open_row (3, QOK_QOV_YUV444, false);
  CHECK (KEY (QOK_QOV_FRAME_YUV, 0xfe, 10, 0xfe, 21, 0xfe, 40, 0xfe, 7, 0xc1, 0xfe, 9, 0xc1) ==
      QOK_OK);
  CHECK (DELTA (QOK_QOV_FRAME_YUV | QOK_QOV_FRAME_MOTION, 3, 0, 1, 1, 0xff, 0xc2, 0xc2, 0xc2) ==
      QOK_OK);
  CHECK (SHOWS (16, 31, 40, 7, 7, 7, 9, 9, 9));
  decoders_close (&decoders);
}

static void
test_unknown_flags_are_named (void)
{
  open_row (1, QOK_QOV_YUV420, false);
  CHECK (FAILS (KEY (QOK_QOV_FRAME_YUV | QOK_QOV_FRAME_GOLOMB, 0), "0x41 are unknown"));
  CHECK (FAILS (KEY (DCT | QOK_QOV_FRAME_REFRESH, 0), "in a keyframe"));
  CHECK (FAILS (KEY (DCT | QOK_QOV_FRAME_STRUCTURED, 0), "in a keyframe"));
  CHECK (KEY (DCT, SKIP_ONE, SKIP_ONE, SKIP_ONE) == QOK_OK);
  CHECK (KEY (DCT, SKIP_ONE, SKIP_ONE, SKIP_ONE) == QOK_OK);
  CHECK (FAILS (run_frame (QOK_QOV_B_FRAME, DCT, BYTES (0)), "in a B-frame"));
  CHECK (FAILS (DELTA (DCT | QOK_QOV_FRAME_REFRESH, 12), "refresh band"));
  decoders_close (&decoders);
  open_row (1, QOK_QOV_SRGB, false);
  CHECK (FAILS (KEY (QOK_QOV_FRAME_DCT, 0), "in RGB"));
  decoders_close (&decoders);
}

static void
test_damage_is_named (void)
{
  open_row (1, QOK_QOV_YUV420, false);
  CHECK (FAILS (KEY (DCT, SKIP_ONE), "before the picture is full"));
  CHECK (FAILS (KEY (DCT, 0x52, 2), "past the end"));
  CHECK (FAILS (KEY (DCT, 0x51, 64, 0, 0, 0), "opcode"));
  CHECK (FAILS (KEY (DCT, SKIP_ONE, SKIP_ONE, SKIP_ONE, 0), "left over"));
  CHECK (FAILS (KEY (DCT, 0x50, 64, 0, 0), "coefficients"));
  CHECK (FAILS (KEY (DCT, 0x50, 64, 0, 0, 0xf0, 0xf0, 0xf0, 0xf1, 1, 0), "coefficients"));
  CHECK (FAILS (KEY (DCT, 0x50, 64, 0, 0, 0x03, 1, 0, 0, 0), "coefficients"));
  CHECK (FAILS (KEY (DCT | QOK_QOV_FRAME_GOLOMB, 0x50, 64, 0, 0, 0, 0, 0xff), "coefficients"));
  CHECK (KEY (DCT, SKIP_ONE, SKIP_ONE, SKIP_ONE) == QOK_OK);
  CHECK (FAILS (DELTA (DCT | QOK_QOV_FRAME_STRUCTURED, 64, 1, 64), "before the picture is full"));
  decoders_close (&decoders);
}

/* A lone DC takes a short cut, unless a level of 0 beside it counts as coded. */
static void
test_every_way_through_the_transform_agrees (void)
{
  QovAddWavesFunc *const best = QOK_KERNEL (qok_cpu_tier (qok_cpu_detect ()), qov_add_waves);
  uint64_t seed = 1;

  for (int round = 0; round < 6000; round++) {
    QovTransform transform = { best, round & 1, round % 101 };
    QovLevels levels = { .coded = 1 };
    uint8_t blocks[2][QOV_DCT_AREA];

    for (int i = 0; i < QOV_DCT_AREA; i++) {
      blocks[0][i] = blocks[1][i] = (uint8_t) check_random (&seed);
      if (i == 0 || (int) (check_random (&seed) % 64) < round % 9 * (round % 9)) {
        levels.level[i] = (int16_t) ((int16_t) check_random (&seed) >> (round % 7 ? 14 : 0));
        levels.coded |= (uint64_t) 1 << i;
      }
    }
    qov_add_residual (blocks[0], QOV_DCT_SIDE, &levels, &transform);
    transform.add_waves = qov_add_waves_c;
    levels.coded |= 2;
    qov_add_residual (blocks[1], QOV_DCT_SIDE, &levels, &transform);
    CHECK (memcmp (blocks[0], blocks[1], QOV_DCT_AREA) == 0);
  }
}

static void
check_range_decoding (const uint8_t *in, size_t in_size, const uint8_t *out, size_t size)
{
  uint32_t frequency[256], total = 256, code = 0, range = UINT32_MAX;
  size_t next = 1;

  for (int i = 0; i < 256; i++)
    frequency[i] = 1;
  for (; next < 5; next++)
    code = code << 8 | (next < in_size ? in[next] : 0);
  for (size_t i = 0; i < size; i++) {
    const uint32_t unit = range / total, value = code / unit;
    uint32_t symbol = 0, start = 0;

    while (symbol < 255 && start + frequency[symbol] <= value)
      start += frequency[symbol++];
    CHECK (out[i] == symbol);
    code -= start * unit;
    for (range = frequency[symbol] * unit; range < 1 << 24; range <<= 8, next++)
      code = code << 8 | (next < in_size ? in[next] : 0);
    frequency[symbol] += 32;
    if ((total += 32) > 65536) {
      total = 0;
      for (int k = 0; k < 256; k++)
        total += frequency[k] = (frequency[k] + 1) / 2;
    }
  }
}

static void
test_range_coder_matches_its_definition (void)
{
  static uint8_t out[9000];
  uint64_t seed = 2;

  for (size_t round = 0; round < 60; round++) {
    const size_t size = round * round;
    uint8_t *in = check_alloc (size);

    for (size_t i = 0; i < size; i++)
      in[i] = round % 5 || i > 50 ? (uint8_t) check_random (&seed) : round % 2 * 255;
    qov_range_unpack (in, size, out, sizeof out);
    check_range_decoding (in, size, out, sizeof out);
    free (in);
  }
}

int
main (void)
{
  RUN (test_skips_clamps_and_truncation);
  RUN (test_opcodes_after_half_sample_vectors);
  RUN (test_unknown_flags_are_named);
  RUN (test_damage_is_named);
  RUN (test_every_way_through_the_transform_agrees);
  RUN (test_range_coder_matches_its_definition);
  return check_finish ();
}
