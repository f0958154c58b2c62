/* A plan is one way to code a picture. This writes it out, or tries what it would take. */
#pragma once

#include "qov/encode/bands.h"

#include <quiteok/qov_pack.h>

typedef struct {
  QovPass pass;
  QovMotion motion[2];
  int motion_count;
  size_t estimate; /* bytes */
} QovPlan;

typedef struct {
  QovCoder coder;
  QokJobRunner runner;
  QovBandEncoder *bands;
  size_t sample_step;   /* from one row of a trial's sample to the next */
  bool sparse;          /* trials take only every third of those rows */
  uint8_t *rows;        /* scratch for samples */
  QokQovPacker *packer; /* for whole trials */
  uint8_t *packed;

  /* The picture in hand, and the frame's memory, which trials use too. */
  const QokQovPicture *picture;
  uint8_t *frame;
} QovPlanCoder;

/* @self starts as all zero, and must be cleared even if this finds no memory. */
bool qov_plan_coder_init (
    QovPlanCoder *self, const QokQovFormat *format, const QokQovEncoderSettings *settings);
void qov_plan_coder_clear (QovPlanCoder *self);

/* Writes the frame's vectors and opcodes, and returns their size. */
size_t qov_plan_write (QovPlanCoder *self, const QovPlan *plan);

/* Sets the plan's estimate from a sample of the rows. */
void qov_plan_estimate (QovPlanCoder *self, QovPlan *plan);

/* What that sample takes in a Huffman code. */
size_t qov_plan_entropy (QovPlanCoder *self, const QovPlan *plan);

typedef struct {
  size_t plain, packed;
} QovPlanSizes;

/* Codes and packs the whole picture. Only with motion or the best effort. */
QovPlanSizes qov_plan_measure (QovPlanCoder *self, const QovPlan *plan);
