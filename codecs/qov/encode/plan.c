#include "qov/encode/plan.h"

#include "qov/compression/entropy.h"

#include <stdlib.h>

bool
qov_plan_coder_init (
    QovPlanCoder *self, const QokQovFormat *format, const QokQovEncoderSettings *settings)
{
  const bool best = settings->effort == QOK_EFFORT_BEST;

  qov_coder_init (&self->coder, format, settings);
  self->bands = qov_band_encoder_new (&self->coder);
  self->rows = qov_coder_new_rows (&self->coder);

  /* An odd step does not fall in with blocks or fields. */
  self->sample_step = format->height / (settings->effort == QOK_EFFORT_FAST ? 10 : 32) | 1;
  if (!self->bands || !self->rows)
    return false;
  if (!settings->motion && !best)
    return true;
  self->packed = malloc (qok_qov_encode_bound (format));
  return self->packed &&
      qok_qov_packer_new (format, best ? QOK_QOV_COMPRESSION_ZSTD : QOK_QOV_COMPRESSION_FAST,
          &self->packer, NULL) == QOK_OK;
}

void
qov_plan_coder_clear (QovPlanCoder *self)
{
  qov_band_encoder_free (self->bands);
  qok_qov_packer_free (self->packer);
  free (self->rows);
  free (self->packed);
}

size_t
qov_plan_write (QovPlanCoder *self, const QovPlan *plan)
{
  const QovShape *shape = &self->coder.shape;
  const QovPass *pass = &plan->pass;
  uint8_t *payload = self->frame + QOK_QOV_FRAME_HEADER_SIZE, *p = payload;

  for (int i = 0; i < plan->motion_count; i++)
    p = qov_motion_write (p, &plan->motion[i]);
  if (pass->row_step == 1 || !pass->trial)
    p = qov_encode_bands (self->bands, &self->runner, pass, self->picture, plan->estimate, p);
  else
    for (int i = 0; i < shape->count; i++)
      p = qov_coder_run (&self->coder, pass, self->picture,
          (QovBand) { i, 0, shape->plane[i].height }, self->rows, p);
  return (size_t) (p - payload);
}

static size_t
try_rows (QovPlanCoder *self, const QovPlan *plan, size_t row_step)
{
  QovPlan trial = *plan;

  trial.pass.trial = true;
  trial.pass.row_step = row_step;
  return qov_plan_write (self, &trial);
}

static size_t
trial_step (const QovPlanCoder *self)
{
  return self->sample_step * (self->sparse && self->sample_step > 1 ? 3 : 1);
}

void
qov_plan_estimate (QovPlanCoder *self, QovPlan *plan)
{
  size_t vectors = 0;

  for (int i = 0; i < plan->motion_count; i++)
    vectors += QOV_VECTORS_HEADER_SIZE + plan->motion[i].count * sizeof (QovVector);
  plan->estimate =
      vectors + (try_rows (self, plan, trial_step (self)) - vectors) * trial_step (self);
}

size_t
qov_plan_entropy (QovPlanCoder *self, const QovPlan *plan)
{
  const size_t size = try_rows (self, plan, trial_step (self));
  QovHistogram histogram = { 0 };

  qov_histogram_add (&histogram, self->frame + QOK_QOV_FRAME_HEADER_SIZE, size);
  return qov_histogram_coded_size (&histogram);
}

QovPlanSizes
qov_plan_measure (QovPlanCoder *self, const QovPlan *plan)
{
  const size_t plain = try_rows (self, plan, 1);
  QokQovMethod method;

  /* Every trial is packed as a P-frame of RGB, so that LZ4 tries as hard on each. */
  self->frame[0] = QOK_QOV_P_FRAME;
  self->frame[1] = 0;

  const size_t packed = qok_qov_packer_pack (
      self->packer, self->frame, QOK_QOV_FRAME_HEADER_SIZE + plain, self->packed, &method);

  return (QovPlanSizes) { plain, packed ? packed : plain };
}
