/* QOA: 16-bit audio at 3.2 bits a sample. A file is an 8-byte header and then frames, each of which
 * decodes on its own. See audio.h for what the audio formats share. */
#pragma once

#include <quiteok/audio.h>

#define QOK_QOA_HEADER_SIZE 8
#define QOK_QOA_FRAME_HEADER_SIZE 8
#define QOK_QOA_FRAME_SAMPLES 5120 /* in each frame of a file but the last */
#define QOK_QOA_MAX_RATE 0xffffff
#define QOK_QOA_MAX_CHANNELS 255
#define QOK_QOA_MAX_ENCODER_CHANNELS 31 /* the size of a full frame must fit 16 bits */

typedef struct {
  uint32_t rate;
  uint32_t channels;
  uint32_t samples;
  size_t size; /* with the frame header */
  /* More than QOK_QOA_FRAME_SAMPLES, or too many bytes for the size field, which is then 0. The
   * audio of a QOV file can be so; in a QOA file it is damage. */
  bool oversized;
} QokQoaFrame;

typedef struct {
  uint32_t rate;
  uint32_t channels;
  QokEffort effort;
  QokCpu cpu;
} QokQoaSettings;

/* Whether the first 16 bytes or more of a file are those of QOA. */
QOK_API bool qok_qoa_probe (const uint8_t *data, size_t size);

/* Whether bytes from the middle of a stream look like QOA's slices, by the statistics of their
 * codes. This is a guess, for where no frame header is among them. It needs 2 KiB. */
QOK_API bool qok_qoa_probe_slices (const uint8_t *data, size_t size);

/* Reads the file header. A length of 0 means a stream: its length is unknown, and its rate and
 * channels may change from frame to frame. */
QOK_API QokStatus qok_qoa_read_header (
    const uint8_t *data, size_t size, uint32_t *samples, QokError *error);

/* Reads a frame header; the rest of the frame need not be there. */
QOK_API QokStatus qok_qoa_read_frame_header (
    const uint8_t *data, size_t size, QokQoaFrame *frame, QokError *error);

/* Decodes @size bytes of whole frames, all of one rate and channel count, into @samples, which has
 * room for @capacity int16_t. Sets @count to the samples decoded. On failure, those are the ones of
 * the frames before the bad one; a frame that is cut off gives QOK_NEED_MORE.
 *
 * The vector path decodes eight channels at a time, from any frames, so pass 8 frames or more. */
QOK_API QokStatus qok_qoa_decode (const uint8_t *data, size_t size, int16_t *samples,
    size_t capacity, size_t *count, QokCpu cpu, QokError *error);

/* The most int16_t that @size bytes decode to. */
QOK_API size_t qok_qoa_decode_bound (size_t size);

/* Makes an encoder (see audio.h) that gives frames; the caller puts the file header before them. */
QOK_API QokStatus qok_qoa_encoder_new (
    const QokQoaSettings *settings, QokAudioEncoder **encoder, QokError *error);

/* Writes QOK_QOA_HEADER_SIZE bytes. A length of 0, or one beyond 32 bits, makes a stream. */
QOK_API void qok_qoa_write_header (uint64_t samples, uint8_t *data);

/* The size of a frame, with its header. */
QOK_API size_t qok_qoa_frame_size (uint32_t channels, uint32_t samples);

/* Writes QOK_QOA_FRAME_HEADER_SIZE bytes, for 1 to 65535 samples. */
QOK_API void qok_qoa_write_frame_header (
    uint32_t rate, uint32_t channels, uint32_t samples, uint8_t *data);

/* For joining a stream, or going on after damage: the offset of the first place that looks like a
 * frame header, with a size field that fits its other fields exactly. Without one, the offset of
 * the last 7 bytes or fewer, where one may yet begin. About one place in 2^20 of random bytes
 * passes, so confirm it with the header that follows. */
QOK_API size_t qok_qoa_find_frame (const uint8_t *data, size_t size);
