/* Checks that the audio formats' readers share. */
#pragma once

#include <quiteok/audio.h>
#include <string.h>

#include "common/numbers.h"
#include "common/status.h"

/* Whether @size bytes, however few, agree with the start of @magic. */
static inline bool
qok_may_start_with (const uint8_t *data, size_t size, const char *magic)
{
  return size == 0 || memcmp (data, magic, QOK_MIN (size, strlen (magic))) == 0;
}

static inline QokStatus
qok_check_size (size_t size, size_t needed, const char *what, QokError *error)
{
  if (size < needed)
    return QOK_FAIL (
        error, QOK_NEED_MORE, "%s is cut off after %zu of its %zu bytes", what, size, needed);
  return QOK_OK;
}

static inline QokStatus
qok_check_capacity (size_t capacity, size_t needed, QokError *error)
{
  if (capacity < needed)
    return QOK_FAIL (
        error, QOK_ERROR_ARGUMENT, "the output has room for %zu of %zu values", capacity, needed);
  return QOK_OK;
}

/* Works out the data size, and fits the loop to the audio. */
static inline void
qok_audio_info_complete (QokAudioInfo *info)
{
  info->data_size = QOK_DIV_UP ((uint64_t) info->samples, info->unit_samples) * info->unit_size;
  info->loop.end = QOK_MIN (info->loop.end, info->samples);
  if (info->loop.count == 0 || info->loop.start >= info->loop.end)
    info->loop = (QokLoop) { 0 };
}
