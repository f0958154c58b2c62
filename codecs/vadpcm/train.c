/* Trains a codebook by clustering the frames.
 *
 * A frame's noise is in proportion to the energy that its predictor leaves, so the aim is the least
 * sum of that. Predictors are added one at a time, each where it saves most, and after each one
 * Lloyd's algorithm moves them all. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "common/numbers.h"
#include "vadpcm/vadpcm.h"

#define MAX_ROUNDS 12
#define SEEDS 16

/* Sums of products over a frame, of the change y = x[0] - x[-1] that is to be predicted, the slope
 * u = x[-1] - x[-2] and the level v = x[-1]. Unlike the samples' own, these keep their precision in
 * a float when the audio is very predictable. */
enum {
  YY,
  YU,
  YV,
  UU,
  UV,
  VV,
  TERMS
};

typedef struct {
  float terms[TERMS];
} Frame;

typedef struct {
  double terms[TERMS];
} Cluster;

/* x[0] is about a1 x[-1] + a2 x[-2]. The energy left is the sum of terms times factors. */
typedef struct {
  double a1, a2;
  float factors[TERMS];
} Predictor;

typedef struct {
  const int16_t *samples;
  size_t sample_count;
  Frame *frames;
  size_t frame_count;
  unsigned pinned; /* 1 if the first predictor is to stay at zero */
  Predictor predictors[QOK_VADPCM_MAX_PREDICTORS];
  unsigned count;
} Training;

/* Copies a frame, after the two samples before it. Returns how many that makes. */
static size_t
load_frame (const Training *training, size_t index, int16_t x[2 + QOK_VADPCM_FRAME_SAMPLES])
{
  const size_t start = index * QOK_VADPCM_FRAME_SAMPLES;
  const size_t count = QOK_MIN (training->sample_count - start, QOK_VADPCM_FRAME_SAMPLES);

  x[0] = index > 0 ? training->samples[start - 2] : 0;
  x[1] = index > 0 ? training->samples[start - 1] : 0;
  memcpy (x + 2, training->samples + start, count * sizeof *x);
  return 2 + count;
}

static Frame
analyze (const Training *training, size_t index)
{
  int16_t x[2 + QOK_VADPCM_FRAME_SAMPLES];
  const size_t end = load_frame (training, index, x);
  int64_t sums[TERMS] = { 0 };
  Frame frame;

  for (size_t i = 2; i < end; i++) {
    const int64_t y = x[i] - x[i - 1], u = x[i - 1] - x[i - 2], v = x[i - 1];

    sums[YY] += y * y;
    sums[YU] += y * u;
    sums[YV] += y * v;
    sums[UU] += u * u;
    sums[UV] += u * v;
    sums[VV] += v * v;
  }
  for (int i = 0; i < TERMS; i++)
    frame.terms[i] = (float) sums[i];
  return frame;
}

/* Keeps the filter stable, which also keeps the codebook's numbers within 16 bits. */
static Predictor
make_predictor (double a1, double a2)
{
  a2 = QOK_MAX (-1, QOK_MIN (a2, 1));
  a1 = QOK_MAX (a2 - 1, QOK_MIN (a1, 1 - a2));

  const double p = -a2, q = a1 + a2 - 1; /* y is about p u + q v */
  const double gain = 1 / (1 - VADPCM_NOISE_SHARE * (a1 * a1 + a2 * a2));
  const double factors[TERMS] = { 1, -2 * p, -2 * q, p * p, 2 * p * q, q * q };
  Predictor predictor = { .a1 = a1, .a2 = a2 };

  for (int i = 0; i < TERMS; i++)
    predictor.factors[i] = (float) (factors[i] * gain);
  return predictor;
}

/* Least squares, with @noise added to the energy of both past samples. */
static Predictor
solve (const Cluster *cluster, double noise)
{
  const double *t = cluster->terms;
  const double uu = t[UU] + 2 * noise, uv = t[UV] + noise, vv = t[VV] + noise;
  const double yu = t[YU] - noise, yv = t[YV] - noise;
  const double determinant = uu * vv - uv * uv;

  if (determinant <= 0)
    return make_predictor (0, 0);

  const double p = (yu * vv - yv * uv) / determinant, q = (yv * uu - yu * uv) / determinant;

  return make_predictor (1 + p + q, -p);
}

static Predictor
fit (const Cluster *cluster)
{
  const Predictor clean = solve (cluster, 1);
  double energy = 0;

  for (int i = 0; i < TERMS; i++)
    energy += cluster->terms[i] * clean.factors[i];
  return solve (cluster, 1 + VADPCM_NOISE_SHARE * QOK_MAX (energy, 0));
}

static Predictor
fit_frame (const Frame *frame)
{
  Cluster cluster;

  for (int i = 0; i < TERMS; i++)
    cluster.terms[i] = frame->terms[i];
  return fit (&cluster);
}

QOK_INLINE float
energy_left (const Frame *frame, const Predictor *predictor)
{
  const float *t = frame->terms, *f = predictor->factors;

  return (t[0] * f[0] + t[1] * f[1] + t[2] * f[2]) + (t[3] * f[3] + t[4] * f[4] + t[5] * f[5]);
}

/* The least energy that the predictors so far leave in @frame. */
QOK_INLINE float
assign (const Training *training, const Frame *frame, unsigned *chosen)
{
  float least = energy_left (frame, &training->predictors[0]);

  *chosen = 0;
  for (unsigned i = 1; i < training->count; i++) {
    const float energy = energy_left (frame, &training->predictors[i]);

    *chosen = energy < least ? i : *chosen;
    least = QOK_MIN (energy, least);
  }
  return least;
}

/* One round of Lloyd's algorithm. Returns the energy left before it. */
static double
refit (Training *training)
{
  Cluster clusters[QOK_VADPCM_MAX_PREDICTORS] = { 0 };
  double total = 0;

  for (size_t i = 0; i < training->frame_count; i++) {
    unsigned chosen;

    total += assign (training, &training->frames[i], &chosen);
    for (int j = 0; j < TERMS; j++)
      clusters[chosen].terms[j] += training->frames[i].terms[j];
  }
  for (unsigned i = training->pinned; i < training->count; i++)
    training->predictors[i] = fit (&clusters[i]);
  return total;
}

/* Returns the energy left. */
static double
settle (Training *training)
{
  double before = refit (training);

  for (int round = 1; round < MAX_ROUNDS; round++) {
    const double after = refit (training);

    if (after > before * 0.999)
      return after;
    before = after;
  }
  return before;
}

/* The candidates are the ideal predictors of frames spread evenly through the energy left. */
static void
add_predictor (Training *training, double total)
{
  Predictor seeds[SEEDS];
  double savings[SEEDS] = { 0 }, passed = 0;
  unsigned count = 0, best = 0, chosen;

  for (size_t i = 0; i < training->frame_count && count < SEEDS; i++) {
    passed += assign (training, &training->frames[i], &chosen);
    if (passed >= total * (count + 0.5) / SEEDS)
      seeds[count++] = fit_frame (&training->frames[i]);
  }
  for (size_t i = 0; i < training->frame_count; i++) {
    const float now = assign (training, &training->frames[i], &chosen);

    for (unsigned j = 0; j < count; j++) {
      const float then = energy_left (&training->frames[i], &seeds[j]);

      savings[j] += now - QOK_MIN (now, then);
    }
  }
  for (unsigned j = 1; j < count; j++)
    best = savings[j] > savings[best] ? j : best;
  training->predictors[training->count++] = count > 0 ? seeds[best] : make_predictor (0, 0);
}

/* Returns the energy left. */
static double
cluster_frames (Training *training, unsigned predictors)
{
  training->predictors[0] = make_predictor (0, 0);
  training->count = 1;

  double total = settle (training);

  for (; training->count < predictors; total = settle (training))
    add_predictor (training, total);
  return total;
}

static float
overload_of (const Training *training, size_t index, const Predictor *predictor)
{
  int16_t x[2 + QOK_VADPCM_FRAME_SAMPLES];
  const size_t end = load_frame (training, index, x);
  float sum = 0;

  for (size_t i = 2; i < end; i++)
    sum += qok_vadpcm_overload (
        abs (x[i] - (int32_t) (predictor->a1 * x[i - 1] + predictor->a2 * x[i - 2])));
  return sum;
}

/* The noise, beyond its share of the energy left, from residuals that no scale reaches. */
static double
total_overload (const Training *training)
{
  double total = 0;

  for (size_t i = 0; i < training->frame_count; i++) {
    unsigned chosen;
    const float least = assign (training, &training->frames[i], &chosen);
    float extra = INFINITY;

    if (qok_vadpcm_overload ((int32_t) sqrtf (QOK_MAX (least, 0))) == 0)
      continue;
    for (unsigned j = 0; j < training->count; j++) {
      const Predictor *predictor = &training->predictors[j];
      const float more = energy_left (&training->frames[i], predictor) - least;

      extra = fminf (extra, more * VADPCM_NOISE_SHARE + overload_of (training, i, predictor));
    }
    total += extra;
  }
  return total;
}

/* A vector is how the next 8 samples answer to one past sample. */
static void
write_vectors (const Predictor *predictor, int16_t (*vectors)[8])
{
  for (int past = 0; past < 2; past++) {
    double x2 = past == 0, x1 = past == 1;

    for (int i = 0; i < 8; i++) {
      const double x = predictor->a1 * x1 + predictor->a2 * x2;

      vectors[past][i] = (int16_t) lround (x * (1 << VADPCM_FRACTION_BITS));
      x2 = x1;
      x1 = x;
    }
  }
}

bool
qok_vadpcm_train (
    const int16_t *samples, size_t count, unsigned predictors, QokVadpcmCodebook *codebook)
{
  Training training = { samples, count,
    .frame_count = QOK_DIV_UP (count, QOK_VADPCM_FRAME_SAMPLES) };

  training.frames = calloc (training.frame_count, sizeof (Frame));
  if (!training.frames)
    return false;
  for (size_t i = 0; i < training.frame_count; i++)
    training.frames[i] = analyze (&training, i);

  const double noise = cluster_frames (&training, predictors) * VADPCM_NOISE_SHARE;
  const double overload = total_overload (&training);

  /* A jump across the whole range clicks unless there is a predictor that predicts nothing. */
  if (overload > noise / 100) {
    Training safe = training;

    safe.pinned = 1;

    const double safe_noise = cluster_frames (&safe, predictors) * VADPCM_NOISE_SHARE;

    if (safe_noise + total_overload (&safe) < noise + overload)
      training = safe;
  }
  free (training.frames);

  *codebook = (QokVadpcmCodebook) { .order = 2, .predictors = predictors };
  for (unsigned i = 0; i < predictors; i++)
    write_vectors (&training.predictors[i], codebook->vectors[i]);
  return true;
}
