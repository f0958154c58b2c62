/* Each vector kernel against its C twin, on random input. */
#include "common/cpu.h"
#include "qoa/qoa.h"
#include "signals.h"
#include "vadpcm/vadpcm.h"

static uint64_t seed = 1;

static unsigned
below (unsigned limit)
{
  return check_random (&seed) % limit;
}

static void
fill (void *memory, size_t size)
{
  for (size_t i = 0; i < size; i++)
    ((uint8_t *) memory)[i] = (uint8_t) below (256);
}

/* VADPCM from its definition, one sample at a time. @x has 8 samples before it. */
static void
decode_vadpcm_plainly (const QokVadpcmCodebook *book, const uint8_t *frame, int16_t *x)
{
  const int16_t (*vectors)[8] = book->vectors[frame[0] & 15];
  const int order = (int) book->order;
  int64_t residuals[16];

  for (int i = 0; i < 16; i++) {
    const int nibble = i % 2 ? frame[1 + i / 2] & 15 : frame[1 + i / 2] >> 4, first = i / 8 * 8;
    int64_t sum = 0;

    residuals[i] = (nibble < 8 ? nibble : nibble - 16) * (1 << (frame[0] >> 4));
    for (int j = 0; j < order; j++)
      sum += vectors[j][i - first] * x[first - order + j];
    for (int j = first; order > 0 && j < i; j++)
      sum += vectors[order - 1][i - j - 1] * residuals[j];
    x[i] = (int16_t) qok_clamp (((int32_t) sum >> 11) + (int) residuals[i], INT16_MIN, INT16_MAX);
  }
}

/* The second call starts from the state that the first one left. */
static void
test_vadpcm_decoders_of_every_order (void)
{
  enum {
    FRAMES = 12
  };

  for (unsigned round = 0; round < 540; round++) {
    QokVadpcmHeader header = { .codebook = { .order = round % 9, .predictors = 1 + below (16) } };
    const unsigned range = 1u << (8 + below (9)), cut = below (FRAMES);
    int16_t expected[8 + 16 * FRAMES] = { 0 }, samples[16 * FRAMES];
    uint8_t data[9 * FRAMES];

    for (size_t i = 0; i < QOK_VADPCM_MAX_PREDICTORS * 64; i++)
      header.codebook.vectors[i / 64][i / 8 % 8][i % 8] = (int16_t) (below (range) - range / 2);
    fill (data, sizeof data);
    for (size_t i = 0; i < FRAMES; i++) {
      data[9 * i] = (uint8_t) (below (13) << 4 | below (header.codebook.predictors));
      decode_vadpcm_plainly (&header.codebook, data + 9 * i, expected + 8 + 16 * i);
    }
    for (int fast = 0; fast < 2; fast++) {
      const QokCpu cpu = fast ? qok_cpu_detect () : QOK_CPU_C;
      QokVadpcmState state = { 0 };
      size_t count;

      fill (samples, sizeof samples);
      CHECK (qok_vadpcm_decode (
                 &header, &state, data, 9 * cut, samples, 16 * cut, &count, cpu, NULL) == QOK_OK);
      CHECK (qok_vadpcm_decode (&header, &state, data + 9 * cut, 9 * (FRAMES - cut),
                 samples + count, 16 * FRAMES - count, &count, cpu, NULL) == QOK_OK);
      CHECK (memcmp (samples, expected + 8, sizeof samples) == 0);
    }
  }
}

#define VECTOR_SEARCH QOK_KERNEL (qok_cpu_detect (), qok_qoa_search)

static void
test_qoa_decoders_agree (void)
{
  for (unsigned round = 0; round < 300; round++) {
    const uint32_t channels = round % 50 == 0 ? 255 : 1 + below (round % 2 ? 2 : 11);
    const uint32_t samples = 1 + below (round % 20 == 1 ? 5120 : 130), frames = 1 + below (11);
    Bytes file = { check_alloc (8 + frames * qok_qoa_frame_size (channels, samples)), 8 };
    Sound portable, vector;

    qok_qoa_write_header (0, file.data);
    for (uint32_t i = 0; i < frames; i++) {
      const uint32_t count = below (8) == 0 ? 1 + below (samples) : samples;

      fill (file.data + file.size, qok_qoa_frame_size (channels, count));
      qok_qoa_write_frame_header (8000, channels, count, file.data + file.size);
      file.size += qok_qoa_frame_size (channels, count);
    }
    CHECK (sound_decode (QOA, file, QOK_CPU_C, &portable, NULL) == QOK_OK);
    CHECK (sound_decode (QOA, file, qok_cpu_detect (), &vector, NULL) == QOK_OK);
    CHECK (sound_equal (&portable, &vector));
    free (portable.samples);
    free (vector.samples);
    free (file.data);
  }
}

static int16_t
random_value (unsigned bits)
{
  return (int16_t) (below (1u << bits) - (1u << bits) / 2);
}

static void
make_slice (QokTarget *target, QokPath *paths, unsigned count)
{
  const unsigned bits = 1 + below (16), weight_bits = 13 + below (4);

  *target = (QokTarget) { .count = below (3) ? QOA_SLICE_SAMPLES : 1 + below (QOA_SLICE_SAMPLES) };
  for (unsigned i = 0; i < target->count; i++)
    target->samples[i] = random_value (bits);
  for (unsigned i = 0; i < count; i++) {
    paths[i] = (QokPath) { .slice.header = (uint8_t) below (QOA_SCALES),
      .cost = below (8) ? (float) below (1u << bits) : QOK_COST_DEAD };
    for (int j = 0; j < 8; j++)
      paths[i].voice.narrow[j] = random_value (j < QOA_WEIGHTS ? bits : weight_bits);
  }
}

static void
check_same_paths (const QokPath *a, const QokPath *b, unsigned count)
{
  for (; count > 0; count--, a++, b++) {
    CHECK (memcmp (a->voice.narrow, b->voice.narrow, sizeof a->voice) == 0 && a->cost == b->cost);
    CHECK (a->slice.codes == b->slice.codes && a->slice.header == b->slice.header);
    CHECK (a->slice.origin == b->slice.origin);
  }
}

static void
test_qoa_shortlists_agree (void)
{
  for (unsigned round = 0; round < 20000; round++) {
    const unsigned wanted = 1 + below (QOK_SEARCH_MAX_HEADERS);
    QokPath from, portable[QOK_SEARCH_MAX_HEADERS], vector[QOK_SEARCH_MAX_HEADERS];
    QokTarget target;

    make_slice (&target, &from, 1);
    CHECK (qok_qoa_search_c.shortlist (&target, &from, wanted, portable) == wanted);
    CHECK (VECTOR_SEARCH->shortlist (&target, &from, wanted, vector) == wanted);
    check_same_paths (portable, vector, wanted);
  }
}

static void
test_qoa_beams_agree (void)
{
  for (unsigned round = 0; round < 4000; round++) {
    const unsigned width = 8u << below (3), scale = below (QOA_SCALES);
    QokPath from[32], portable[32], vector[32];
    QokTarget target;

    make_slice (&target, from, width);
    qok_qoa_search_c.extend (&target, scale, from, width, portable);
    VECTOR_SEARCH->extend (&target, scale, from, width, vector);
    check_same_paths (portable, vector, width);
  }
}

int
main (void)
{
  RUN (test_vadpcm_decoders_of_every_order);
  if (qok_cpu_detect () != QOK_CPU_C) {
    RUN (test_qoa_decoders_agree);
    RUN (test_qoa_shortlists_agree);
    RUN (test_qoa_beams_agree);
    return check_finish ();
  }
  SKIP (test_qoa_kernels_agree, "this CPU has no vector path");
  return check_finish ();
}
