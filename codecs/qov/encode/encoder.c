/* Decides how to code a picture: keyframe or not, with vectors or not, with INDEX or not. Each
 * question is settled by trials, most of them on a sample of the rows. */
#include "common/status.h"
#include "qov/encode/plan.h"

#include <stdlib.h>

/* After this many keyframes in a row, the next frame is taken to be one too. */
#define LONG_STREAK 4

/* While a film changes at a steady rate, a keyframe or INDEX is tried once in so many frames. */
#define TRIAL_INTERVAL 8

enum {
  REFERENCE,  /* the last keyframe or P-frame, as it decodes */
  BEFORE_KEY, /* the one before the newest keyframe */
  MEAN,       /* of those two */
  IMPORTED,   /* the source in the layout of the references, for the search */
  MOVED,
  MOVED_BACK,
  PICTURES,
};

struct QokQovEncoder {
  QokQovFormat format;
  QokQovEncoderSettings settings;
  QovPlanCoder plans;
  QokQovPicture pictures[PICTURES];
  QovSearch *searches[2]; /* forward and backward */
  bool started, between;  /* whether P-frames, and B-frames, have their references */
  size_t last_change;     /* the estimated size of the last P-frame */
  unsigned streak;        /* how many frames in a row were better as keyframes */
  struct {
    size_t change; /* the estimated size of the P-frame that it was held against */
    unsigned frames_left;
    bool better;
  } key_trial, index_trial; /* the last ones */
};

size_t
qok_qov_encode_bound (const QokQovFormat *format)
{
  const QovShape shape = qov_shape (format);
  const size_t blocks =
      QOK_DIV_UP (format->width, QOV_MIN_BLOCK) * QOK_DIV_UP (format->height, QOV_MIN_BLOCK);
  const size_t vectors =
      QOV_VECTORS_HEADER_SIZE + sizeof (QovVector) * QOK_MIN (blocks, QOV_MAX_VECTORS);
  const size_t bytes = qok_qov_picture_size (format);

  return QOK_QOV_FRAME_HEADER_SIZE + 2 * vectors + (shape.yuv ? 2 * bytes : bytes / 4 * 5) +
      QOV_ENCODE_SLACK;
}

static QokStatus
allocate (QokQovEncoder *self, QokError *error)
{
  const bool motion = self->settings.motion, b_frames = self->settings.b_frames;
  const bool needed[PICTURES] = { [REFERENCE] = true,
    [BEFORE_KEY] = b_frames,
    [MEAN] = b_frames,
    [IMPORTED] = motion,
    [MOVED] = motion,
    [MOVED_BACK] = motion && b_frames };
  bool ok = qov_plan_coder_init (&self->plans, &self->format, &self->settings);

  for (int i = 0; ok && i < PICTURES; i++)
    ok = !needed[i] || qov_picture_alloc (&self->format, &self->pictures[i], NULL) == QOK_OK;
  for (int i = 0; ok && motion && i <= b_frames; i++)
    ok = (self->searches[i] = qov_search_new (&self->plans.coder.shape, self->settings.effort)) !=
        NULL;
  if (!ok)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for an encoder of %zu-byte pictures",
        qok_qov_picture_size (&self->format));
  return QOK_OK;
}

QokStatus
qok_qov_encoder_new (const QokQovFormat *format, const QokQovEncoderSettings *settings,
    QokQovEncoder **encoder, QokError *error)
{
  const QokQovEncoderSettings defaults = { .effort = QOK_EFFORT_NORMAL, .cpu = qok_cpu_detect () };
  QokStatus status = qok_qov_format_check (format, QOV_MAX_PIXELS, error);

  *encoder = NULL;
  if (status != QOK_OK)
    return status;
  if (settings && (unsigned) settings->effort > QOK_EFFORT_BEST)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "effort %d is unknown", settings->effort);

  QokQovEncoder *self = calloc (1, sizeof *self);

  if (!self)
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for an encoder");
  self->format = *format;
  self->settings = settings ? *settings : defaults;
  if ((status = allocate (self, error)) == QOK_OK)
    *encoder = self;
  else
    qok_qov_encoder_free (self);
  return status;
}

void
qok_qov_encoder_set_runner (QokQovEncoder *encoder, const QokJobRunner *runner)
{
  encoder->plans.runner = runner ? *runner : (QokJobRunner) { 0 };
}

void
qok_qov_encoder_free (QokQovEncoder *encoder)
{
  if (!encoder)
    return;
  for (int i = 0; i < PICTURES; i++)
    qov_picture_free (&encoder->pictures[i]);
  qov_search_free (encoder->searches[0]);
  qov_search_free (encoder->searches[1]);
  qov_plan_coder_clear (&encoder->plans);
  free (encoder);
}

/* Differences are quicker to code and repeat better, so INDEX has to win clearly. Where it saves
 * next to nothing, as in camera video, its slow trial rests until the frames change in size. */
static void
consider_index (QokQovEncoder *self, QovPlan *plan)
{
  const size_t then = self->index_trial.change, now = plan->estimate;
  const size_t enough = now * (self->settings.effort == QOK_EFFORT_FAST ? 3 : 6) / 8;
  QovPlan indexed = *plan;

  if (self->index_trial.frames_left > 0 && now < 2 * then && then < 2 * now) {
    self->index_trial.frames_left--;
    return;
  }
  indexed.pass.indexed = true;
  qov_plan_estimate (&self->plans, &indexed);
  self->index_trial.change = now;
  self->index_trial.frames_left =
      indexed.estimate > enough + now / 8 && self->settings.effort != QOK_EFFORT_BEST
      ? TRIAL_INTERVAL - 1
      : 0;
  if (indexed.estimate < enough)
    *plan = indexed;
}

static QovPlan
plan_difference (QokQovEncoder *self, const QokQovPicture *prediction)
{
  QovPlan plan = { .pass = { .temporal = true, .long_skips = true, .reference = prediction } };

  qov_plan_estimate (&self->plans, &plan);
  if (!self->plans.coder.shape.yuv) {
    consider_index (self, &plan);
  } else if (plan.estimate > qok_qov_picture_size (&self->format) / 8) {
    /* SKIP_LONG makes the decoder read a frame twice, which only a small one is worth. */
    plan.pass.long_skips = false;
  }
  return plan;
}

static QovMotion
search (QokQovEncoder *self, int direction, const QokQovPicture *reference)
{
  const QovCoder *coder = &self->plans.coder;
  const QovMatch match = { &coder->shape, coder->kernels.block_cost, self->plans.picture,
    reference };

  return qov_search_motion (self->searches[direction], &match);
}

/* Takes vectors only where the frame gets smaller, whether or not LZ4 follows. */
static void
consider_motion (QokQovEncoder *self, QovPlan *plan, QokQovFrameType type)
{
  const QovShape *shape = &self->plans.coder.shape;
  const QokQovPicture *pictures = self->pictures;
  const bool between = type == QOK_QOV_B_FRAME;
  const QokQovPicture *previous = &pictures[between ? BEFORE_KEY : REFERENCE];
  const QovMotion forward = search (self, 0, previous);
  const QovMotion backward = between ? search (self, 1, &pictures[REFERENCE]) : (QovMotion) { 0 };

  if (forward.count + backward.count == 0)
    return;
  qov_motion_apply (shape, &forward, QOV_MOVE_ALL, &pictures[MOVED], previous, NULL);
  if (between) {
    qov_motion_apply (
        shape, &backward, QOV_MOVE_ALL, &pictures[MOVED_BACK], &pictures[REFERENCE], NULL);
    qov_average (shape, &pictures[MOVED], &pictures[MOVED], &pictures[MOVED_BACK]);
  }

  QovPlan moved = plan_difference (self, &pictures[MOVED]);

  moved.motion[0] = forward;
  moved.motion[1] = backward;
  moved.motion_count = 1 + between;
  qov_plan_estimate (&self->plans, &moved);
  if (moved.estimate > plan->estimate / 4) {
    const QovPlanSizes with = qov_plan_measure (&self->plans, &moved),
                       without = qov_plan_measure (&self->plans, plan);

    if (with.plain >= without.plain || with.packed >= without.packed)
      return;
  }
  *plan = moved;
}

static bool
try_keyframe (QokQovEncoder *self, const QovPlan *plan)
{
  const QokEffort effort = self->settings.effort;
  QovPlan key = { 0 };

  qov_plan_estimate (&self->plans, &key);
  if (effort == QOK_EFFORT_BEST && key.estimate <= 2 * plan->estimate &&
      plan->estimate <= 2 * key.estimate)
    return qov_plan_measure (&self->plans, &key).packed <
        qov_plan_measure (&self->plans, plan).packed;
  if (key.estimate >= plan->estimate + plan->estimate / 8)
    return false;

  /* A long streak is the quickest to code, and an estimate can be a sixteenth off. */
  if (effort == QOK_EFFORT_FAST || key.estimate < plan->estimate - plan->estimate / 16)
    return true;

  /* In noise either way takes an opcode for each sample, but zstd gains from smaller steps. */
  return qov_plan_entropy (&self->plans, &key) < qov_plan_entropy (&self->plans, plan) * 15 / 16;
}

static bool
keyframe_is_better (QokQovEncoder *self, const QovPlan *plan)
{
  const size_t then = self->key_trial.change, now = plan->estimate;
  const bool steady = now < then + then / 16 && then < now + now / 16;

  if (self->key_trial.frames_left == 0 || !steady || self->settings.effort == QOK_EFFORT_BEST) {
    self->key_trial.change = now;
    self->key_trial.frames_left = TRIAL_INTERVAL;
    self->key_trial.better = try_keyframe (self, plan);
  }
  self->key_trial.frames_left--;
  return self->key_trial.better;
}

/* During a streak of keyframes, as from a handheld camera, the reference is used only for
 * estimates. It then gets just their rows, and the streak takes one more keyframe to end. */
static bool
reference_is_sampled (const QokQovEncoder *self)
{
  return self->streak == LONG_STREAK && !self->settings.motion && !self->settings.b_frames &&
      self->settings.effort != QOK_EFFORT_BEST;
}

/* A keyframe is tried where much of the picture has changed, or far more than a frame ago. */
static void
consider_keyframe (QokQovEncoder *self, QovPlan *plan)
{
  const size_t samples =
      qok_qov_picture_size (&self->format) / self->plans.coder.shape.plane[0].sample_size;
  const size_t change = plan->estimate;
  const bool better =
      (change > samples / 4 || (change > samples / 32 && change / 4 > self->last_change)) &&
      keyframe_is_better (self, plan);

  if (better || reference_is_sampled (self))
    *plan = (QovPlan) { .estimate = change };
  self->streak = better ? QOK_MIN (self->streak + 1, LONG_STREAK) : 0;
  self->last_change = change;
  /* Where most of the picture changes, a few rows tell as much as many. Trials are not threaded. */
  self->plans.sparse =
      change > samples / 3 && self->settings.effort == QOK_EFFORT_NORMAL && !self->settings.motion;
}

static QovPlan
choose (QokQovEncoder *self, QokQovFrameType type)
{
  QokQovPicture *pictures = self->pictures;

  if (type == QOK_QOV_KEYFRAME || !self->started) {
    self->last_change = SIZE_MAX;
    return (QovPlan) { .estimate = qok_qov_picture_size (&self->format) / 2 };
  }
  if (self->settings.motion &&
      !qov_coder_reads_directly (&self->plans.coder, self->plans.picture)) {
    qov_coder_import (&self->plans.coder, &pictures[IMPORTED], self->plans.picture);
    self->plans.picture = &pictures[IMPORTED];
  }
  if (type == QOK_QOV_B_FRAME)
    qov_average (
        &self->plans.coder.shape, &pictures[MEAN], &pictures[BEFORE_KEY], &pictures[REFERENCE]);

  QovPlan plan = plan_difference (self, &pictures[type == QOK_QOV_B_FRAME ? MEAN : REFERENCE]);

  if (type == QOK_QOV_P_FRAME)
    consider_keyframe (self, &plan);
  if (self->settings.motion)
    consider_motion (self, &plan, type);
  return plan;
}

static void
swap_with_reference (QokQovEncoder *self, int other)
{
  const QokQovPicture reference = self->pictures[REFERENCE];

  self->pictures[REFERENCE] = self->pictures[other];
  self->pictures[other] = reference;
}

static QokStatus
check_arguments (const QokQovEncoder *self, const QokQovPicture *picture, QokQovFrameType type,
    size_t capacity, QokError *error)
{
  const QokQovLayout layout = picture->layout;

  if (!qov_layout_fits (layout, &self->plans.coder.shape))
    return QOK_FAIL (
        error, QOK_ERROR_ARGUMENT, "this format is not encoded from layout %d", layout);
  if (type < QOK_QOV_KEYFRAME || type > QOK_QOV_B_FRAME)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "frame type %d is unknown", type);
  if (type == QOK_QOV_B_FRAME && !self->between)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT,
        "a B-frame needs the b_frames setting, and follows a keyframe that is not the first");
  if (capacity < qok_qov_encode_bound (&self->format))
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "a frame needs room for %zu bytes, not %zu",
        qok_qov_encode_bound (&self->format), capacity);
  return QOK_OK;
}

QokStatus
qok_qov_encode (QokQovEncoder *encoder, const QokQovPicture *picture, QokQovFrameType type,
    uint8_t *frame, size_t capacity, size_t *size, QokError *error)
{
  const QokStatus status = check_arguments (encoder, picture, type, capacity, error);

  if (status != QOK_OK)
    return status;
  encoder->plans.picture = picture;
  encoder->plans.frame = frame;

  QovPlan plan = choose (encoder, type);

  if (type != QOK_QOV_B_FRAME) {
    type = plan.pass.temporal ? QOK_QOV_P_FRAME : QOK_QOV_KEYFRAME;
    encoder->between = type == QOK_QOV_KEYFRAME && encoder->started && encoder->settings.b_frames;
    encoder->started = true;
    if (encoder->between || plan.motion_count)
      swap_with_reference (encoder, encoder->between ? BEFORE_KEY : MOVED);
    plan.pass.reference = &encoder->pictures[REFERENCE];
    plan.pass.row_step = reference_is_sampled (encoder) ? encoder->plans.sample_step : 1;
  }

  const size_t opcodes = qov_plan_write (&encoder->plans, &plan);

  memcpy (frame + QOK_QOV_FRAME_HEADER_SIZE + opcodes, QOV_END_MARKER, QOV_END_MARKER_SIZE);
  frame[0] = (uint8_t) type;
  frame[1] = (encoder->plans.coder.shape.yuv ? QOK_QOV_FRAME_YUV : 0) |
      (plan.motion_count ? QOK_QOV_FRAME_MOTION : 0);
  qok_write_be32 (frame + 2, (uint32_t) (opcodes + QOV_END_MARKER_SIZE));
  qok_write_be32 (frame + 6, 0);
  *size = QOK_QOV_FRAME_HEADER_SIZE + opcodes + QOV_END_MARKER_SIZE;
  return QOK_OK;
}
