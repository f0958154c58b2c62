/* What the parts of the QOA codec share. */
#pragma once

#include <quiteok/qoa.h>

#include "common/cpu.h"
#include "common/search.h"

#define QOA_SLICE_SAMPLES 20
#define QOA_SLICE_SIZE 8
#define QOA_STATE_SIZE 16
#define QOA_SCALES 16
#define QOA_LANES 8

/* The residual for each scale and code. */
extern const int32_t qok_qoa_residuals[QOA_SCALES][8];

/* One channel of one frame: it decodes without any other. */
typedef struct {
  const uint8_t *state;
  const uint8_t *slices;
  int16_t *samples;
} QokQoaLane;

/* Decodes @count lanes, at most QOA_LANES, of the same number of samples. In the data and in the
 * output, each is one of @channels that are interleaved. */
typedef void QokQoaDecodeLanes (
    const QokQoaLane *lanes, unsigned count, size_t channels, size_t samples);

QokQoaDecodeLanes QOK_KERNELS (qok_qoa_decode_lanes);

/* In the search, a voice is the state as a frame header stores it: narrow[0..3] is the history,
 * and narrow[4..7] the weights. */
#define QOA_WEIGHTS 4

/* Far enough below 2^15 that a whole frame at the smallest scale cannot take a weight there. */
#define QOA_MAX_WEIGHT 27000

extern const QokSearchKernels QOK_KERNELS (qok_qoa_search);

/* The cost of the weights that a slice ends with. */
float qok_qoa_penalty (unsigned scale, const QokVoice *before, const QokVoice *after);

/* Sets the weights that best predict @count samples, @stride apart. */
void qok_qoa_fit_weights (const int16_t *samples, size_t stride, size_t count, QokVoice *voice);
/* Sets the history to what would have come before them, had the sound been under way. */
void qok_qoa_fit_history (const int16_t *samples, size_t stride, size_t count, QokVoice *voice);
