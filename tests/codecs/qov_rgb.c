/* RGB opcodes: the color cache after any mix of them, in one thread and in bands, and the opcodes
 * that the encoder must not write. */
#include "check.h"
#include "common/bytes.h"
#include "qov/format.h"
#include "qov/opcodes.h"
#include "qov_plain.h"
#include "qov_rig.h"

#define HEADER QOK_QOV_FRAME_HEADER_SIZE

enum {
  DIFF,
  LUMA,
  FULL,
  RGBA,
  SHORT_RUN,
  LONGEST_RUN,
  SKIP_LONG,
  INDEX,
  KINDS,
};

/* How often each kind of opcode comes. */
static const uint16_t mixes[][KINDS] = {
  { 4000, 4000, 200, 0, 1000, 5, 1, 0 },
  { 10, 1000, 1, 0, 0, 0, 0, 0 },
  { 0, 1, 0, 0, 0, 0, 0, 0 },
  { 1, 1, 10, 0, 1, 0, 0, 0 },
  { 300, 300, 300, 100, 100, 0, 1, 0 },
  { 1, 1, 1, 0, 4, 4, 1, 0 },
  /* These have INDEX. */
  { 3000, 3000, 300, 1, 600, 0, 0, 1 },
  { 100, 100, 10, 0, 20, 1, 0, 3 },
  { 1, 1, 20, 0, 20, 1, 0, 60 },
};
#define MIXES_WITHOUT_INDEX 6

typedef struct {
  uint64_t seed;
  size_t mixes; /* how many of them it chooses from */
  bool dull;    /* few colors, so that a slot can keep one from long before */
  bool temporal;
  const uint16_t *mix;
} Author;

static uint32_t
below (Author *author, size_t limit)
{
  return (uint32_t) (check_random (&author->seed) % limit);
}

static int
pick_kind (Author *author)
{
  uint32_t total = 0;
  int kind = 0;

  if (!author->mix || below (author, 3000) == 0)
    author->mix = mixes[below (author, author->mixes)];
  for (int i = 0; i < KINDS; i++)
    total += author->mix[i];
  for (uint32_t dice = below (author, total); dice >= author->mix[kind]; kind++)
    dice -= author->mix[kind];
  return kind;
}

/* Many operands look like opcodes. Those of a dull picture keep to a quarter of the slots. */
static uint8_t *
put_operands (Author *author, uint8_t *p, int count, bool dull)
{
  static const uint8_t lookalikes[] = { 0x00, 0x88, 0xa1, 0xfd, QOV_OP_FULL, QOV_OP_RGBA };

  for (int i = 0; i < count; i++) {
    const uint32_t dice = below (author, 1 << 16);

    *p++ = dull    ? (dice & 0xfc) | (i == 3 ? 3 : 0)
        : dice % 4 ? dice >> 8
                   : lookalikes[dice / 4 % 6];
  }
  return p;
}

static uint8_t *
put_pixels (Author *author, uint8_t *p, size_t left)
{
  while (left > 0) {
    const int kind = pick_kind (author);
    const bool dull = author->dull && below (author, 20000) != 0;
    size_t count = 1;

    if (kind == DIFF) {
      *p++ = dull ? QOV_RGB_DIFF_ZERO : QOV_OP_DIFF + below (author, 64);
    } else if (kind == LUMA) {
      *p++ = QOV_OP_LUMA + (below (author, 64) & (dull ? 0x3c : 0x3f));
      p = put_operands (author, p, 1, false);
      p[-1] &= dull ? 0xcc : 0xff;
    } else if (kind == FULL || kind == RGBA) {
      *p++ = kind == FULL ? QOV_OP_FULL : QOV_OP_RGBA;
      p = put_operands (author, p, kind == FULL ? 3 : 4, dull);
    } else if (kind == INDEX) {
      *p++ = (uint8_t) (author->temporal + below (author, QOV_CACHE_SIZE - author->temporal));
    } else if (kind == SKIP_LONG && author->temporal) {
      count = 1 + below (author, QOK_MIN (left, 900));
      *p++ = QOV_OP_SKIP_LONG;
      qok_write_be16 (p, (uint16_t) count);
      p += 2;
    } else {
      count = kind == LONGEST_RUN ? QOV_MAX_RUN : 1 + below (author, below (author, 8) ? 4 : 61);
      count = QOK_MIN (count, left);
      *p++ = (uint8_t) (QOV_RUN_ZERO + count);
    }
    left -= count;
  }
  return p;
}

/* Shows the cache, but for slot 0, in the first pixels of a P-frame. */
static uint8_t *
put_cache_dump (uint8_t *p, size_t left)
{
  for (uint8_t slot = 1; slot < QOV_CACHE_SIZE && left > 0; slot++, left--)
    *p++ = slot;
  for (; left > 0; left -= QOK_MIN (left, QOV_MAX_RUN))
    *p++ = (uint8_t) (QOV_RUN_ZERO + QOK_MIN (left, QOV_MAX_RUN));
  return p;
}

/* Starts a band now and then, as our encoder does. */
static uint8_t *
put_rows (Author *author, uint8_t *p, const QokQovFormat *format)
{
  for (size_t y = 0; y < format->height;) {
    const size_t rows = 1 + below (author, QOK_MIN (format->height - y, 3));
    const bool opens = !author->temporal && below (author, 4) != 0;

    if (opens) {
      *p++ = QOV_OP_RGBA;
      p = put_operands (author, p, 4, author->dull);
    }
    p = put_pixels (author, p, rows * format->width - opens);
    y += rows;
  }
  return p;
}

static size_t
close_frame (uint8_t *frame, uint8_t *end, QokQovFrameType type)
{
  memcpy (end, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  frame[0] = (uint8_t) type;
  qok_write_be32 (frame + 2, (uint32_t) (end - frame) - HEADER + QOV_END_MARKER_SIZE);
  return (size_t) (end - frame) + QOV_END_MARKER_SIZE;
}

/* @user counts the runs. */
static void
run_in_turn (void *user, QokJobFunc *job, void *data, unsigned count)
{
  ++*(unsigned *) user;
  for (unsigned i = 0; i < count; i++)
    job (data, i);
}

/* Holds the rig's decoders, and one with a runner, against the plain one. Returns the runs. */
static unsigned
run_clip (Author author, uint32_t width, uint32_t height)
{
  const QokQovFormat format = { width, height, QOK_QOV_SRGBA, true };
  const size_t size = qok_qov_picture_size (&format);
  uint8_t *frame = check_alloc (qok_qov_frame_bound (&format)), *memory = check_alloc (size);
  uint8_t *expected[2] = { check_alloc (size), check_alloc (size) };
  QokQovPicture picture = qok_qov_picture_wrap (&format, memory);
  Plain plain = { .format = format };
  QokQovDecoder *banded;
  Decoders decoders;
  unsigned runs = 0;

  decoders_open (&decoders, &format, QOK_QOV_CHROMA_START_AUTO);
  CHECK (qok_qov_decoder_new (&format, NULL, &banded, NULL) == QOK_OK);
  qok_qov_decoder_set_runner (banded, &(QokJobRunner) { run_in_turn, &runs, 2 });
  for (int i = 0; i < 6; i++) {
    author.temporal = i > 0;

    uint8_t *end = i % 2 ? put_cache_dump (frame + HEADER, size / 4)
                         : put_rows (&author, frame + HEADER, &format);
    const size_t frame_size = close_frame (frame, end, i ? QOK_QOV_P_FRAME : QOK_QOV_KEYFRAME);

    plain_decode (&plain, frame, expected[i % 2], expected[1 - i % 2]);
    CHECK (decoders_run (&decoders, frame, frame_size) == QOK_OK);
    CHECK (memcmp (decoders.picture, expected[i % 2], size) == 0);
    for (int again = 0; again <= (i == 0); again++) /* A first frame does not get the runner. */
      CHECK (qok_qov_decode (banded, frame, frame_size, &picture, &picture, NULL, NULL) == QOK_OK);
    CHECK (memcmp (memory, expected[i % 2], size) == 0);
  }
  qok_qov_decoder_free (banded);
  decoders_close (&decoders);
  free (expected[0]);
  free (expected[1]);
  free (memory);
  free (frame);
  return runs;
}

static void
test_cache_after_any_mix (void)
{
  for (uint64_t seed = 0; seed < 120; seed++) {
    Author author = { seed, seed % 3 ? QOK_COUNT (mixes) : MIXES_WITHOUT_INDEX, seed % 4 == 0,
      false, NULL };
    const uint32_t width = 1 + below (&author, seed % 5 ? 700 : 40);

    run_clip (author, width, 1 + below (&author, 30000 / width));
  }
}

static void
test_cache_after_bands (void)
{
  for (uint64_t seed = 0; seed < 2; seed++) {
    const Author author = { .seed = seed, .mixes = 5, .dull = seed > 0 };

    CHECK (run_clip (author, 1001, 600) == 6);
  }
}

/* Returns the DIFF opcodes of a P- or B-frame, a bit for each. */
static uint64_t
diffs_in (const Trip *trip, bool *has_index)
{
  uint64_t found = 0;

  for (const uint8_t *p = trip->frame + HEADER;
      p < trip->frame + trip->size - QOV_END_MARKER_SIZE;) {
    const uint8_t op = *p;

    if (QOV_IS_RGB_DIFF (op))
      found |= (uint64_t) 1 << (op - QOV_OP_DIFF);
    *has_index |= QOV_IS_INDEX (op) && op != QOV_OP_SKIP_LONG;
    p += op == QOV_OP_SKIP_LONG ? 3 : op >= QOV_OP_FULL ? 4 + op % 2 : 1 + QOV_IS_LUMA (op);
  }
  return found;
}

/* The format's own player garbles a P- or B-frame that has DIFF 0x58 or 0x59. Every row takes each
 * of DIFF's steps in turn; as @text, most of it is colors that INDEX codes best. */
static void
check_diffs (QokEffort effort, QokQovFrameType type, bool text)
{
  enum {
    WIDTH = 135,
    HEIGHT = 64,
    STEPPED = 39,
  };
  const QokQovFormat format = { WIDTH, HEIGHT, QOK_QOV_SRGB, false };
  const uint64_t shunned = (uint64_t) 3 << (0x58 - QOV_OP_DIFF);
  static uint8_t picture[HEIGHT][WIDTH][4];
  uint64_t seed = 1;
  bool has_index = false;
  Trip trip;

  for (size_t i = 0; i < sizeof picture; i++)
    ((uint8_t *) picture)[i] = i % 4 == 3 ? 255 : (uint8_t) check_random (&seed);
  trip_open (&trip, &format, QOK_QOV_LAYOUT_RGBA, 0,
      &(QokQovEncoderSettings) { .effort = effort, .b_frames = true });
  trip_run (&trip, picture[0][0], QOK_QOV_KEYFRAME);
  trip_run (&trip, picture[0][0], QOK_QOV_KEYFRAME);
  for (int y = 0; y < HEIGHT; y++)
    for (int x = 0; x < WIDTH; x++)
      for (int i = 0; i < 3; i++)
        if (text && x < WIDTH - STEPPED)
          picture[y][x][i] = (uint8_t) (x % 3 * 100);
        else
          picture[y][x][i] += ((x + y) >> 2 * i & 3) - 2;
  trip_run (&trip, picture[0][0], type);
  CHECK (trip.frame[0] == type);

  const uint64_t diffs = diffs_in (&trip, &has_index);

  CHECK (!(diffs & shunned) && __builtin_popcountll (diffs) > 50);
  CHECK (has_index == text);
  trip_close (&trip);
}

static void
test_two_diffs_are_never_written (void)
{
  for (QokQovFrameType type = QOK_QOV_P_FRAME; type <= QOK_QOV_B_FRAME; type++) {
    check_diffs (QOK_EFFORT_FAST, type, false);
    check_diffs (QOK_EFFORT_NORMAL, type, false);
    check_diffs (QOK_EFFORT_NORMAL, type, true);
    check_diffs (QOK_EFFORT_BEST, type, false);
  }
}

int
main (void)
{
  RUN (test_cache_after_any_mix);
  RUN (test_cache_after_bands);
  RUN (test_two_diffs_are_never_written);
  return check_finish ();
}
