/* Each vector kernel of the video codec against its C twin, on random input. With --time it also
 * prints how much faster the vector kernel was. */
#include "bench/clock.h"
#include "qov/kernels.h"
#include "qov_scene.h"

#define ROUNDS 400
#define WIDTH 701
#define HEIGHT 9
#define ROOM (WIDTH * HEIGHT * 5 + 2 * QOV_ENCODE_SLACK)

/* All that a kernel reads and writes; both twins get the same, and must leave the same. */
typedef struct {
  uint8_t source[ROOM], prediction[ROOM], opcodes[ROOM];
  size_t opcodes_size, result;
  uint32_t colors[256];
} Work;

typedef void Call (const QovKernels *kernels, Work *work, uint32_t dice);

static double seconds;
static bool prints_times;

#define TIMED(statement) \
  do { \
    seconds -= bench_now (); \
    statement; \
    seconds += bench_now (); \
  } while (0)

static void
compare (const char *name, Call *call, size_t sample_size)
{
  static Work work[2];
  const QovKernels kernels[2] = { qov_kernels (QOK_CPU_C), qov_kernels (qok_cpu_detect ()) };
  double total[2] = { 0 };
  uint64_t seed = 1;

  for (int round = 0; round < ROUNDS; round++) {
    const uint32_t dice = check_random (&seed);

    memcpy (work[0].prediction, work[0].source, ROOM);
    scene_stir (&seed, work[0].source, ROOM, sample_size);
    work[1] = work[0];
    for (int i = 0; i < 2; i++) {
      seconds = 0;
      call (&kernels[i], &work[i], dice);
      total[i] += seconds;
    }
    CHECK (work[0].result == work[1].result && work[0].opcodes_size == work[1].opcodes_size);
    CHECK (memcmp (work[0].opcodes, work[1].opcodes, work[0].opcodes_size) == 0);
    CHECK (memcmp (work[0].prediction, work[1].prediction, ROOM) == 0);
    CHECK (memcmp (work[0].colors, work[1].colors, QOV_CACHE_SIZE * sizeof (uint32_t)) == 0);
  }
  if (prints_times)
    printf ("# %s: %.1f times as fast as C\n", name, total[0] / total[1]);
}

/* Codes the source against the prediction, or in a keyframe from its second sample on. */
static void
encode (
    QovEncodeFunc *kernel, Work *work, size_t sample_size, bool temporal, bool update, size_t count)
{
  QovOpsOut out = { .p = work->opcodes,
    .long_skips = temporal,
    .update = temporal && update,
    .upcoming = work->source };

  TIMED (kernel (&out, work->source + (temporal ? 0 : sample_size),
      temporal ? work->prediction : work->source, count));
  out.p = qov_put_any_run (out.p, out.run, temporal);
  memcpy (out.p, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  work->opcodes_size = (size_t) (out.p - work->opcodes);
}

static void
call_encode_plane (const QovKernels *kernels, Work *work, uint32_t dice)
{
  encode (kernels->encode_plane, work, 1, dice & 1, dice & 2, dice / 4 % (WIDTH * HEIGHT));
}

static void
call_encode_plane_blocks (const QovKernels *kernels, Work *work, uint32_t dice)
{
  encode (kernels->encode_plane_blocks, work, 1, dice & 1, dice & 2, dice / 4 % (WIDTH * HEIGHT));
}

static void
call_encode_rgb (const QovKernels *kernels, Work *work, uint32_t dice)
{
  encode (kernels->encode_rgb, work, 4, dice & 1, dice & 2, dice / 4 % (WIDTH * HEIGHT));
}

static void
call_encode_rgb_blocks (const QovKernels *kernels, Work *work, uint32_t dice)
{
  encode (kernels->encode_rgb_blocks, work, 4, dice & 1, dice & 2, dice / 4 % (WIDTH * HEIGHT));
}

static void
call_encode_rgb_indexed (const QovKernels *kernels, Work *work, uint32_t dice)
{
  encode (kernels->encode_rgb_indexed, work, 4, true, dice & 2, dice / 4 % (WIDTH * HEIGHT));
}

static void
call_measure (const QovKernels *kernels, Work *work, uint32_t dice)
{
  const uint8_t *end;

  encode (qov_encode_plane_c, work, 1, true, false, WIDTH * HEIGHT);
  seconds = 0;
  TIMED (end = kernels->measure (work->opcodes, work->opcodes + work->opcodes_size,
             dice & 2 ? WIDTH * HEIGHT : dice / 4 % (2 * WIDTH * HEIGHT), dice & 1));
  work->result = end ? (size_t) (end - work->opcodes) : SIZE_MAX;
}

static void
call_count_plane (const QovKernels *kernels, Work *work, uint32_t dice)
{
  const size_t count = dice / 4 % (WIDTH * HEIGHT);
  const bool temporal = dice & 1;

  encode (qov_encode_plane_c, work, 1, temporal, false, count);
  seconds = 0;
  TIMED (work->result =
             kernels->count_plane (work->opcodes, work->opcodes + work->opcodes_size, false));
  CHECK (work->result == count || (temporal && work->result == SIZE_MAX));
}

static void
call_count_rgb (const QovKernels *kernels, Work *work, uint32_t dice)
{
  const size_t count = dice / 8 % (WIDTH * HEIGHT);
  const bool temporal = dice & 1, indexed = dice % 8 == 7;

  encode (indexed ? qov_encode_rgb_indexed_c : qov_encode_rgb_c, work, 4, temporal, false, count);
  seconds = 0;
  TIMED (work->result =
             kernels->count_rgb (work->opcodes, work->opcodes + work->opcodes_size, temporal));
  CHECK (work->result == count || (indexed && work->result == SIZE_MAX));
}

static void
decode (QovDecodeFunc *kernel, const QovKernels *kernels, Work *work, QovEncodeFunc *encoder,
    size_t sample_size, bool temporal)
{
  const QovShape shape = { .count = 1 };
  uint64_t changes[HEIGHT] = { 0 };
  const QovCanvas canvas = { work->prediction, (ptrdiff_t) (WIDTH * sample_size), WIDTH, HEIGHT,
    { changes, 6 }, NULL, 0, 0 };

  encode (encoder, work, sample_size, temporal, false, WIDTH * HEIGHT);

  QovOpsIn in = { .p = work->opcodes,
    .end = work->opcodes + work->opcodes_size,
    .temporal = temporal,
    .last = qok_read_le32 (work->source),
    .colors = work->colors,
    .shape = &shape,
    .measure = kernels->measure };

  seconds = 0;
  TIMED (CHECK (kernel (&in, &canvas) && in.p == in.end));
  CHECK (memcmp (work->prediction, work->source + (temporal ? 0 : sample_size),
             WIDTH * HEIGHT * sample_size) == 0);
}

static void
call_decode_plane (const QovKernels *kernels, Work *work, uint32_t dice)
{
  decode (kernels->decode_plane, kernels, work, qov_encode_plane_c, 1, dice & 1);
}

static void
call_decode_rgb (const QovKernels *kernels, Work *work, uint32_t dice)
{
  QovEncodeFunc *const encoders[] = { qov_encode_rgb_c, qov_encode_rgb_blocks_c,
    qov_encode_rgb_indexed_c };
  const bool temporal = dice & 1;

  decode (kernels->decode_rgb, kernels, work, encoders[dice / 2 % (2 + temporal)], 4, temporal);
}

static void
call_import_rgb (const QovKernels *kernels, Work *work, uint32_t dice)
{
  TIMED (kernels->import_rgb (work->prediction, work->source, dice / 6 % (WIDTH * HEIGHT),
      dice % 5 ? QOK_QOV_LAYOUT_RGBA + dice % 3 : QOK_QOV_LAYOUT_BGR, dice & 1 ? QOV_ALPHA : 0));
}

static void
call_block_cost (const QovKernels *kernels, Work *work, uint32_t dice)
{
  const size_t size = dice % 8 < 5 ? 8u << dice % 8 : 1 + dice / 8 % 128,
               rows = dice & 64 ? 32 : 1 + dice / 128 % 32;

  work->result = 0;
  TIMED (for (size_t x = 0; x < 256; x++) work->result += kernels->block_cost (work->source + x,
             WIDTH, work->prediction + x, WIDTH, size, rows, x % 2 ? UINT32_MAX : 16 * x));
}

static void
test_vector_kernels_match_c (void)
{
  compare ("encode_plane", call_encode_plane, 1);
  compare ("encode_plane_blocks", call_encode_plane_blocks, 1);
  compare ("encode_rgb", call_encode_rgb, 4);
  compare ("encode_rgb_indexed", call_encode_rgb_indexed, 4);
  compare ("encode_rgb_blocks", call_encode_rgb_blocks, 4);
  compare ("import_rgb", call_import_rgb, 4);
  compare ("block_cost", call_block_cost, 1);
  compare ("measure", call_measure, 1);
  compare ("count_plane", call_count_plane, 1);
  compare ("count_rgb", call_count_rgb, 4);
  compare ("decode_plane", call_decode_plane, 1);
  compare ("decode_rgb", call_decode_rgb, 4);
}

int
main (int argc, char **argv)
{
  prints_times = argc > 1 && strcmp (argv[1], "--time") == 0;
  if (qok_cpu_detect () != QOK_CPU_C)
    RUN (test_vector_kernels_match_c);
  else
    SKIP (test_vector_kernels_match_c, "this CPU has no vector path");
  return check_finish ();
}
