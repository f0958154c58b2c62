/* Writing a QOV file from encoded frames.
 *
 * The writer lays the file out and keeps its index; the caller stores the bytes, all of them and
 * in the order of the calls:
 *
 *   qok_qov_writer_get_start()
 *   qok_qov_writer_put_frame() and qok_qov_writer_put_audio(), interleaved by time
 *   qok_qov_writer_finish()
 *
 * A caller that can seek then puts qok_qov_writer_get_start() over the start of the file, which
 * records the frame count and the duration. Times are in nanoseconds, as the reader's are; the file
 * keeps whole microseconds, rounded down. A call that fails changes nothing, so the file can always
 * be finished. */
#pragma once

#include <quiteok/qov_pack.h>
#include <quiteok/qov_stream.h>

typedef struct QokQovWriter QokQovWriter;

/* Makes a writer, to be freed with qok_qov_writer_free(). Fails as qok_qov_stream_check() does. The
 * writer sets has_index, total_frames and duration itself. @tags are copied, and may be NULL. */
QOK_API QokStatus qok_qov_writer_open (
    const QokQovStream *stream, const QokQovTags *tags, QokQovWriter **writer, QokError *error);

/* Accepts NULL. */
QOK_API void qok_qov_writer_free (QokQovWriter *writer);

/* What the header should say by now. It lasts as long as the writer. */
QOK_API const QokQovInfo *qok_qov_writer_get_info (const QokQovWriter *writer);

/* The header and the chunks that belong with it, as they should be by now. Their size never
 * changes. The writer owns the bytes, which last until this is called again. */
QOK_API QokBytes qok_qov_writer_get_start (QokQovWriter *writer);

typedef struct {
  const uint8_t *data; /* a frame as in qov_frame.h; only its header is read */
  size_t size;
  size_t packed_size; /* what a packer gave for it, or 0 to store it as it is */
  uint64_t time;      /* when it is shown */
  uint32_t b_frames;  /* for a keyframe: how many B-frames will follow it */
} QokQovWriterFrame;

/* What goes in front of a frame's payload. */
typedef struct {
  uint8_t sync[QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOK_QOV_SYNC_SIZE];
  size_t sync_size; /* 0 except for a keyframe */
  uint8_t header[QOK_QOV_MAX_CHUNK_HEADER_SIZE];
  size_t header_size;
} QokQovFramePrefix;

typedef struct {
  QokQovWriterFrame frame;
  QokQovMethod method; /* of a frame with a packed size */
  uint32_t checksum; /* qok_qov_checksum() of the payload as stored, if the stream has checksums */
  uint8_t field_flags; /* kept if the stream has checksums or field flags */
} QokQovStoredFrame;

#define QOK_QOV_MAX_TRAILER_SIZE 32

/* What goes around a frame's payload. */
typedef struct {
  QokQovFramePrefix prefix;
  uint8_t trailer[QOK_QOV_MAX_TRAILER_SIZE];
  size_t trailer_size;
} QokQovFraming;

/* Adds a frame without copying it: store the prefix's sync and header, the payload, packed or not,
 * and the trailer. A reader waits for the trailer, so do not hold it back. Frames come in decoding
 * order. QOK_ERROR_DAMAGED if the frame's header or method does not fit its size or the stream;
 * QOK_ERROR_LIMIT if it is too large for version 1. */
QOK_API QokStatus qok_qov_writer_put_frame (
    QokQovWriter *writer, const QokQovStoredFrame *frame, QokQovFraming *framing, QokError *error);

#define QOK_QOV_MAX_AUDIO_OVERHEAD (QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOK_QOV_MAX_TRAILER_SIZE)

/* Writes one QOA frame (see qoa.h) or Opus packet, as the stream says, as an audio chunk, with its
 * trailer, into @out, which has room for @audio and QOK_QOV_MAX_AUDIO_OVERHEAD bytes more, and sets
 * @written. QOK_ERROR_DAMAGED if it is not one frame of the stream's channels and rate;
 * QOK_ERROR_LIMIT if it is too large for version 1. */
QOK_API QokStatus qok_qov_writer_put_audio (QokQovWriter *writer, QokBytes audio, uint64_t time,
    uint8_t *out, size_t *written, QokError *error);

/* Sets the format of the audio, before its first chunk. The caller must then rewrite the start. */
QOK_API QokStatus qok_qov_writer_declare_audio (
    QokQovWriter *writer, uint32_t rate, uint32_t channels, QokError *error);

/* Says when the last picture ends. Without this call, or if @time is not after its start, it lasts
 * one frame of the frame rate. */
QOK_API void qok_qov_writer_set_end_time (QokQovWriter *writer, uint64_t time);

/* The room that qok_qov_writer_finish() needs by now. */
QOK_API size_t qok_qov_writer_finish_bound (const QokQovWriter *writer);

/* Writes the end time, the index and END, and returns their size. An index that no chunk can hold
 * (above 4095 keyframes in version 1) is left out, and has_index becomes false. */
QOK_API size_t qok_qov_writer_finish (QokQovWriter *writer, uint8_t *out);

/* A shorter way to write versions 1 and 2 with LZ4 and QOA, and without checksums or any metadata
 * but the info's. At the end, a caller that can seek puts qok_qov_write_header() of
 * qok_qov_writer_get_info() over the start of the file. These calls are only for a writer from
 * qok_qov_writer_new(). */

/* Fails as qok_qov_info_check() does. */
QOK_API QokStatus qok_qov_writer_new (
    const QokQovInfo *info, QokQovWriter **writer, QokError *error);

#define QOK_QOV_WRITER_START_BOUND \
  (QOK_QOV_HEADER_SIZE + QOK_QOV_MAX_CHUNK_HEADER_SIZE + QOK_QOV_METADATA_BOUND)

/* Writes the header, and the metadata chunk if one is needed, into the QOK_QOV_WRITER_START_BOUND
 * bytes at @out. Returns their size. */
QOK_API size_t qok_qov_writer_start (QokQovWriter *writer, uint8_t *out);

/* As qok_qov_writer_put_frame(); there is no trailer. */
QOK_API QokStatus qok_qov_writer_add_frame (QokQovWriter *writer, const QokQovWriterFrame *frame,
    QokQovFramePrefix *prefix, QokError *error);

/* How much larger than its QOA frame an audio chunk can be. */
#define QOK_QOV_WRITER_AUDIO_OVERHEAD 4

/* As qok_qov_writer_put_audio(), with room for @size + QOK_QOV_WRITER_AUDIO_OVERHEAD bytes. */
QOK_API QokStatus qok_qov_writer_add_audio (QokQovWriter *writer, const uint8_t *frame, size_t size,
    uint64_t time, uint8_t *out, size_t *written, QokError *error);
