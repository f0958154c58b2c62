/* The video decoder on streams that are not ours: any mix of opcodes, quirks, and damage. */
#include "common/bytes.h"
#include "qov/format.h"
#include "qov/opcodes.h"
#include "qov_plain.h"
#include "qov_rig.h"
#include "qov_scene.h"

static Decoders decoders;

static QokStatus
run_opcodes (QokQovFrameType type, int flags, const uint8_t *opcodes, size_t count)
{
  uint8_t frame[4096] = { type, flags | qok_qov_format_is_yuv (&decoders.format) };

  qok_write_be32 (frame + 2, (uint32_t) count + QOV_END_MARKER_SIZE);
  memcpy (frame + QOK_QOV_FRAME_HEADER_SIZE, opcodes, count);
  count += QOK_QOV_FRAME_HEADER_SIZE + QOV_END_MARKER_SIZE;
  frame[count - 1] = 1;
  return decoders_run (&decoders, frame, count);
}

#define BYTES(...) (const uint8_t[]){ __VA_ARGS__ }, sizeof ((const uint8_t[]) { __VA_ARGS__ })
#define KEY(...) run_opcodes (QOK_QOV_KEYFRAME, 0, BYTES (__VA_ARGS__))
#define DELTA(...) run_opcodes (QOK_QOV_P_FRAME, 0, BYTES (__VA_ARGS__))
#define MOVED(...) run_opcodes (QOK_QOV_P_FRAME, QOK_QOV_FRAME_MOTION, BYTES (__VA_ARGS__))
#define SHOWS(...) (memcmp (decoders.picture, BYTES (__VA_ARGS__)) == 0)
#define FAILS(call, text) ((call) == QOK_ERROR_DAMAGED && strstr (decoders.error.message, text))

static void
open_row (uint32_t width, QokQovColorspace colorspace, bool alpha, QokQovChromaStart start)
{
  decoders_open (&decoders, &(QokQovFormat) { width, 1, colorspace, alpha }, start);
}

/* With @damage, each frame is first tried with some bytes changed; the decoders must agree on it.
 */
static void
run_foreign_clip (uint64_t seed, bool damage)
{
  const uint32_t width = 1 + check_random (&seed) % 200, height = 1 + check_random (&seed) % 60;
  const QokQovFormat format = rig_format (width, height, check_random (&seed));
  const size_t size = qok_qov_picture_size (&format);
  uint8_t *picture = check_alloc (size), *previous = check_alloc (size);
  uint8_t *frame = check_alloc (qok_qov_frame_bound (&format));
  Plain plain = { .format = format, .whim = seed % 2 ? seed : 0 };

  decoders_open (&decoders, &format, QOK_QOV_CHROMA_START_AUTO);
  for (int i = 0; i < 12; i++) {
    const bool key = damage ? i % 2 == 0 : i == 0;

    memcpy (previous, picture, size);
    scene_stir (&seed, picture, size, qok_qov_format_is_yuv (&format) ? 1 : 4);

    const size_t frame_size = plain_encode (&plain, picture, key ? NULL : previous, frame);

    if (damage && i % 4 != 0) {
      frame[check_random (&seed) % frame_size] = (uint8_t) check_random (&seed);
      decoders_run (&decoders, frame, frame_size);
    } else {
      CHECK (decoders_run (&decoders, frame, frame_size) == QOK_OK);
      CHECK (memcmp (decoders.picture, picture, size) == 0);
    }
  }
  decoders_close (&decoders);
  free (picture);
  free (previous);
  free (frame);
}

static void
test_any_mix_of_opcodes (void)
{
  for (uint64_t seed = 0; seed < 150; seed++)
    run_foreign_clip (seed, false);
}

static void
test_damage_ends_at_the_next_keyframe (void)
{
  for (uint64_t seed = 1000; seed < 1100; seed++)
    run_foreign_clip (seed, true);
}

/* Mostly INDEX, RGB and runs, as in text, with colors whose bytes look like opcodes. */
static size_t
write_text (uint64_t *seed, uint8_t *opcodes, size_t pixels, uint32_t rarity)
{
  static const uint8_t levels[] = { 0x00, 0x21, 0xc5, 0xfd, QOV_OP_FULL, QOV_OP_FULL, 0xff, 0x90 };
  uint8_t *p = opcodes, written = 1;

  for (; pixels > 0; pixels--) {
    const uint32_t dice = check_random (seed), kind = dice % 4;
    const size_t run = 1 + dice / 4 % (dice & 1024 ? 3 : QOV_MAX_RUN);

    if (check_random (seed) % rarity == 0) {
      const uint8_t others[] = { QOV_OP_DIFF, QOV_LUMA_ZERO, QOV_OP_RGBA, (uint8_t) (1 + run) };

      *p++ = others[kind];
      for (int i = 0; i < (kind == 2 ? 4 : kind == 1); i++)
        *p++ = (uint8_t) check_random (seed);
    } else if (kind == 0 && run <= pixels) {
      *p++ = (uint8_t) (QOV_RUN_ZERO + run);
      pixels -= run - 1;
    } else if (kind == 1 || p == opcodes) {
      const uint8_t red = levels[dice >> 12 & 7], green = levels[dice >> 15 & 7],
                    blue = levels[dice >> 18 & 7];

      memcpy (p, (const uint8_t[]) { QOV_OP_FULL, red, green, blue }, 4);
      p += 4;
      written = (3 * red + 5 * green + 7 * blue + 11 * 255) % QOV_CACHE_SIZE;
    } else {
      *p++ = written ? written : QOV_OP_RUN;
    }
  }
  return (size_t) (p - opcodes);
}

static void
test_text_in_any_width_and_alpha (void)
{
  for (uint64_t seed = 0, round = 0; round < 300; round++) {
    const uint32_t height = 1 + round % 4, width = 1 + check_random (&seed) % (2000 / height);
    uint8_t opcodes[4000];

    decoders_open (&decoders, &(QokQovFormat) { width, height, QOK_QOV_SRGBA, true }, 0);
    for (int i = 0; i < 4; i++) {
      const size_t size = write_text (&seed, opcodes, width * height, i == 2 ? 20 : 2000);

      CHECK (run_opcodes (i ? QOK_QOV_P_FRAME : QOK_QOV_KEYFRAME, 0, opcodes, size) == QOK_OK);
    }
    decoders_close (&decoders);
  }
}

/* The vector path keeps no cache, so it has to rebuild one for an INDEX far into a plane. */
static void
test_index_after_a_long_stretch (void)
{
  uint8_t opcodes[3000];

  open_row (3000, QOK_QOV_YUV420, false, QOK_QOV_CHROMA_START_0);
  memset (opcodes, QOV_OP_LONGEST_RUN, 99); /* three planes of zeros */
  opcodes[48] = 0xc0 + 23;
  opcodes[73] = opcodes[98] = 0xc0 + 11;
  CHECK (run_opcodes (QOK_QOV_KEYFRAME, 0, opcodes, 99) == QOK_OK);

  memcpy (opcodes, BYTES (0xa5, 0xfe, 70, 0x00, 0x00, 98));
  memset (opcodes + 6, 0xa1, 2898);
  memcpy (opcodes + 2904, BYTES (5 * 3, 70 * 3 % 64, 0x00, 0x05, 0xdc, 0x00, 0x05, 0xdc));
  CHECK (run_opcodes (QOK_QOV_P_FRAME, 0, opcodes, 2912) == QOK_OK);
  CHECK (memcmp (decoders.picture + 2997, BYTES (1, 5, 70)) == 0);
  decoders_close (&decoders);
}

static void
test_zero_is_skip_or_else_index (void)
{
  open_row (4, QOK_QOV_YUV444, false, QOK_QOV_CHROMA_START_AUTO);
  CHECK (KEY (0xfe, 9, 0xc2, 0xfe, 9, 0xc2, 0xfe, 9, 0xc2) == QOK_OK);
  CHECK (DELTA (0xfe, 64, 0x00, 0x00, 0x03, 0xc3, 0xc3) == QOK_OK && SHOWS (64, 9, 9, 9));
  CHECK (DELTA (0xfe, 128, 0x00, 0xa1, 0x00, 0xc3, 0xc3) == QOK_OK && SHOWS (128, 128, 10, 128));
  decoders_close (&decoders);
}

static void
test_chroma_start (void)
{
  open_row (2, QOK_QOV_YUV444, false, QOK_QOV_CHROMA_START_AUTO);
  /* From 0, a step of -5 would leave the range. */
  CHECK (KEY (0xfe, 90, 0xc0, 0x9b, 0xc0, 0xc1) == QOK_OK && SHOWS (90, 90, 123, 123, 128, 128));
  /* From 128, a difference would have done for that FULL. */
  CHECK (KEY (0xfe, 90, 0xc0, 0xc0, 0xfe, 130, 0xc1) == QOK_OK && SHOWS (90, 90, 0, 130, 0, 0));
  /* Undecided: green is a real color from 0, and black is not. */
  CHECK (KEY (0xfe, 150, 0xc0, 0xfe, 54, 0xc0, 0xc1) == QOK_OK && SHOWS (150, 150, 54, 54, 0, 0));
  CHECK (KEY (0xc1, 0xc1, 0xc1) == QOK_OK && SHOWS (0, 0, 128, 128, 128, 128));
  decoders_close (&decoders);

  open_row (2, QOK_QOV_YUV444, false, QOK_QOV_CHROMA_START_0);
  CHECK (KEY (0xc1, 0xc1, 0xc1) == QOK_OK && SHOWS (0, 0, 0, 0, 0, 0));
  decoders_close (&decoders);

  open_row (2, QOK_QOV_YUV444, false, QOK_QOV_CHROMA_START_128);
  CHECK (KEY (0xc1, 0xc0, 0xfe, 130, 0xc1) == QOK_OK && SHOWS (0, 0, 128, 130, 128, 128));
  decoders_close (&decoders);
}

static void
test_missing_alpha_plane_is_opaque (void)
{
  open_row (1, QOK_QOV_YUV444, true, QOK_QOV_CHROMA_START_AUTO);
  CHECK (KEY (0xfe, 1, 0xfe, 2, 0xfe, 3) == QOK_OK && SHOWS (1, 2, 3, 255));
  CHECK (KEY (0xfe, 1, 0xfe, 2, 0xfe, 3, 0xa4) == QOK_OK && SHOWS (1, 2, 3, 4));
  CHECK (DELTA (0x00, 0x00, 0x01, 0xc0, 0xa1) == QOK_OK && SHOWS (1, 2, 4, 255));
  decoders_close (&decoders);
}

static void
test_rgb_cache_rules (void)
{
  open_row (3, QOK_QOV_SRGBA, true, QOK_QOV_CHROMA_START_AUTO);
  /* (64, 0, 0, 64) has slot 0. Reading the empty slot 5 in a keyframe puts zeros there again. */
  CHECK (KEY (0xff, 64, 0, 0, 64, 0x05, 0x00) == QOK_OK &&
      SHOWS (64, 0, 0, 64, 0, 0, 0, 0, 0, 0, 0, 0));
  /* A run does not write the cache; (0, 0, 0, 255) would have slot 53. */
  CHECK (
      KEY (0xc0, 53, 0xff, 1, 0, 0, 0) == QOK_OK && SHOWS (0, 0, 0, 255, 0, 0, 0, 0, 1, 0, 0, 0));
  /* What a B-frame writes to slot 3 is gone for the P-frame. */
  CHECK (run_opcodes (QOK_QOV_B_FRAME, 0, BYTES (0xff, 65, 0, 0, 0, 0x03, 0xc0)) == QOK_OK);
  CHECK (SHOWS (65, 0, 0, 0, 65, 0, 0, 0, 1, 0, 0, 0));
  CHECK (DELTA (0x03, 0xc1) == QOK_OK && SHOWS (1, 0, 0, 0));
  decoders_close (&decoders);
}

static void
test_errors_name_the_cause (void)
{
  open_row (2, QOK_QOV_YUV444, false, QOK_QOV_CHROMA_START_AUTO);
  CHECK (DELTA (0xc1, 0xc1, 0xc1) == QOK_ERROR_ARGUMENT);
  CHECK (FAILS (KEY (0xc1, 0xc1), "end before"));
  CHECK (FAILS (KEY (0xc1, 0xc1, 0xc0, 0xfe), "end before"));
  CHECK (FAILS (KEY (0xc2, 0xc1, 0xc1), "past the end"));
  CHECK (FAILS (KEY (0xc1, 0xc1, 0xc1, 0xc1), "left over"));
  CHECK (FAILS (KEY (0x50, 0xc0, 0xc1, 0xc1), "undefined opcode"));
  CHECK (FAILS (run_opcodes (9, 0, BYTES (0xc1)), "type 9"));
  CHECK (FAILS (decoders_run (&decoders, BYTES (1, 1, 0)), "3 bytes"));
  CHECK (
      FAILS (decoders_run (&decoders, BYTES (1, 1, 0, 0, 0, 9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1)),
          "states 9"));
  CHECK (
      FAILS (decoders_run (&decoders, BYTES (1, 0, 0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1)),
          "YUV flag"));
  CHECK (
      FAILS (decoders_run (&decoders, BYTES (1, 1, 0, 0, 0, 8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0)),
          "end marker"));
  CHECK (KEY (0xc1, 0xc1, 0xc1) == QOK_OK &&
      FAILS (MOVED (4, 0, 0, 0xc1, 0xc1, 0xc1), "block size 4"));
  CHECK (KEY (0xc1, 0xc1, 0xc1) == QOK_OK &&
      FAILS (MOVED (0, 0, 2, 0xc1, 0xc1, 0xc1), "2 motion vectors"));
  CHECK (KEY (0xc1, 0xc1, 0xc1) == QOK_OK && FAILS (MOVED (0), "before its motion"));
  decoders_close (&decoders);
}

int
main (void)
{
  RUN (test_any_mix_of_opcodes);
  RUN (test_damage_ends_at_the_next_keyframe);
  RUN (test_text_in_any_width_and_alpha);
  RUN (test_index_after_a_long_stretch);
  RUN (test_zero_is_skip_or_else_index);
  RUN (test_chroma_start);
  RUN (test_missing_alpha_plane_is_opaque);
  RUN (test_rgb_cache_rules);
  RUN (test_errors_name_the_cause);
  return check_finish ();
}
