/* The payloads of audio chunks. With flags 0 they are standard QOA frames. Before version 3, other
 * flags count QOA frames that have only a sample count for a header. Flags 1 can also mean one Opus
 * packet, and in version 3 they always do. */
#pragma once

#include "qov/container/opus.h"

#include <quiteok/qov_reader.h>

/* Checks the chunk of a @packet, and fills in what qov_audio_extract() needs. @samples are for one
 * channel, and for Opus at QOV_OPUS_RATE. Only the stream's own codec passes, once that is known.
 */
QokStatus qov_audio_measure (const QokQovStream *stream, QokBytes payload, QokQovPacket *packet,
    uint64_t *samples, QokError *error);

/* Writes item.data_size bytes: standard QOA frames, or the Opus packet. */
QokStatus qov_audio_extract (
    const QokQovPacket *packet, QokBytes payload, uint8_t *out, QokError *error);

/* How one QOA frame or Opus packet is stored: a head, then some of its own bytes. */
typedef struct {
  uint8_t flags;
  uint8_t head[8];
  size_t head_size;
  QokBytes body;
  uint64_t duration;
} QovAudioPayload;

QokStatus qov_audio_prepare (
    const QokQovStream *stream, QokBytes audio, QovAudioPayload *payload, QokError *error);
