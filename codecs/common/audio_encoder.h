/* The inside of QokAudioEncoder. A format embeds it at the start of its own struct, and supplies
 * functions that work on one block of samples. */
#pragma once

#include <quiteok/audio.h>

typedef struct {
  uint8_t *data;
  size_t size, capacity;
} QokBuffer;

/* One encoding of the input so far. */
typedef struct {
  void *state;
  QokBuffer bytes;
  uint64_t error;
} QokChain;

typedef struct {
  const char *name;
  size_t block_samples;
  size_t sample_size;
  uint64_t max_samples;    /* over all channels */
  uint32_t max_loop_start; /* 0 for a format without loops */

  size_t (*block_size) (const QokAudioEncoder *encoder, size_t count);
  /* Both move @state past the block. @samples has room for a whole block when decoding. */
  void (*encode) (const QokAudioEncoder *encoder, QokEffort effort, void *state,
      const void *samples, size_t count, uint8_t *data);
  void (*decode) (
      const QokAudioEncoder *encoder, void *state, const uint8_t *data, size_t size, void *samples);
  /* Optional. Sees the whole input before any of it is encoded; false when out of memory. */
  bool (*train) (QokAudioEncoder *encoder, const void *samples, size_t count);
  /* Makes a file of the @size bytes of audio at @data, which has room for QOK_WRAP_BOUND more, and
   * returns its size. NULL for a format whose blocks carry their own state and go out at once. */
  size_t (*wrap) (const QokAudioEncoder *encoder, uint8_t *data, size_t size);
} QokAudioFormat;

#define QOK_WRAP_BOUND 1024

struct QokAudioEncoder {
  const QokAudioFormat *format;
  uint32_t rate, channels;
  QokEffort effort;
  QokCpu cpu;
  size_t state_size; /* all zero at the start */
  void *workspace;   /* for the format's search */
  uint64_t samples;
  QokLoop loop;

  QokBuffer input;
  size_t input_used;
  QokChain chains[QOK_EFFORT_BEST + 1];
  size_t samples_ready;
  void *state_before, *trial_state, *trial_samples;
  uint8_t *trial_data;
  bool ended, finished, out_of_memory;
};

/* Copies the format's struct, of @size bytes, to the heap and completes it. */
QokStatus qok_audio_encoder_new (const QokAudioEncoder *fields, size_t size, size_t workspace_size,
    QokAudioEncoder **encoder, QokError *error);
