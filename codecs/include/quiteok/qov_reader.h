/* Reading a QOV file or stream: chunk by chunk, past damage, and from any time.
 *
 *   QokQovMemory memory = { .data = data, .size = size };
 *   QokQovInput input = qok_qov_memory_input (&memory);
 *   QokQovItem item;
 *
 *   qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &reader, NULL);
 *   while (qok_qov_reader_next (reader, &input, &item, &error) == QOK_OK &&
 *       item.kind != QOK_QOV_ITEM_END_OF_INPUT)
 *     if (item.kind == QOK_QOV_ITEM_FRAME && item.decodable)
 *       qok_qov_reader_extract (reader, &item, data + item.offset, frame, &error);
 *
 * Work is linear in the input, whatever it holds. Times are in nanoseconds, and do not wrap. A
 * timestamp within a microsecond of a whole frame or sample is given as exactly that. */
#pragma once

#include <quiteok/qov_pack.h>
#include <quiteok/qov_stream.h>

#define QOK_QOV_UNKNOWN UINT64_MAX
#define QOK_QOV_NO_FRAME UINT32_MAX
#define QOK_QOV_MAX_AUDIO_CHUNK_SIZE (4 << 20)

/* Input */

/* Where a reader gets its bytes. It looks at little more than the two ends of each frame. */
typedef struct {
  /* Shows @size bytes or more from @offset, or fewer where the input ends. They must last until the
   * next call. Returns false if they have not arrived or cannot be read; the reader's call then
   * gives QOK_NEED_MORE and can be repeated.
   *
   * @keep is at most @offset. A stream of unknown size that returns false can drop the bytes
   * before @keep: qok_qov_reader_next() will not ask for them again. */
  bool (*peek) (void *user, uint64_t keep, uint64_t offset, size_t size, QokBytes *bytes);
  void *user;
  uint64_t size; /* of the whole input, or QOK_QOV_UNKNOWN */
  bool remote;   /* a jump is slow, and the bytes between two near peeks are fetched anyway */
} QokQovInput;

/* Bytes in memory: a whole file, or the part of a stream that is at hand. */
typedef struct {
  const uint8_t *data;
  size_t size;
  uint64_t offset; /* of data[0] in the stream */
  bool unfinished; /* more will follow */
  uint64_t keep;   /* set by the reader: the bytes before this offset can be dropped */
} QokQovMemory;

/* An input that shows @memory, which must outlast it and may change between the reader's calls. */
QOK_API QokQovInput qok_qov_memory_input (QokQovMemory *memory);

/* Reading in order */

typedef enum {
  /* A stream starts, with a clock of its own; see qok_qov_reader_get_info(). The size is 0 where a
   * sender started over without a new header. */
  QOK_QOV_ITEM_STREAM,
  QOK_QOV_ITEM_FRAME,
  QOK_QOV_ITEM_AUDIO,
  QOK_QOV_ITEM_FOREIGN_AUDIO, /* not QOA, or not declared in the header; see problem */
  QOK_QOV_ITEM_OTHER,         /* any other chunk, of a known type or not */
  QOK_QOV_ITEM_REPEATED_HEADER,
  /* See problem. The damage lasts until the next frame or audio, and is reported once. The item's
   * frame is the damaged one, or else the one that was due next, or QOK_QOV_NO_FRAME. */
  QOK_QOV_ITEM_DAMAGE,
  QOK_QOV_ITEM_END_OF_INPUT,
} QokQovItemKind;

typedef struct {
  QokQovItemKind kind;
  uint64_t offset, size;   /* in the input, with the chunk's header */
  QokQovChunkHeader chunk; /* as stored */

  /* Frames and audio */
  uint64_t time;
  uint64_t duration; /* for a frame by the frame rate; see qok_qov_reader_retime() */
  size_t data_size;  /* of what qok_qov_reader_extract() gives */
  bool verbatim;     /* the stored bytes are that already */
  bool decodable;    /* none of a frame's references is known to be missing */
  uint32_t frame;    /* the number of a SYNC or frame, in display order; see damage above */

  /* QOK_ERROR_DAMAGED; QOK_ERROR_LIMIT for a size past its limit; or QOK_NEED_MORE for a chunk that
   * the input ends in. */
  QokStatus status;
  QokError problem;
} QokQovItem;

typedef struct QokQovReader QokQovReader;

/* Makes a reader, to be freed with qok_qov_reader_free(). It expects a header at offset 0, and
 * refuses pictures above @max_pixels. */
QOK_API QokStatus qok_qov_reader_new (uint64_t max_pixels, QokQovReader **reader, QokError *error);

/* Accepts NULL. */
QOK_API void qok_qov_reader_free (QokQovReader *reader);

/* Gives the next item. A frame's or an audio chunk's bytes are all in the input, at or after the
 * last @keep. Damage is an item, not a failure: besides QOK_NEED_MORE and QOK_ERROR_NO_MEMORY, only
 * a header fails, as in qok_qov_read_header(), or with QOK_ERROR_DAMAGED if the input ends in it.
 */
QOK_API QokStatus qok_qov_reader_next (
    QokQovReader *reader, const QokQovInput *input, QokQovItem *item, QokError *error);

/* The current stream, with its metadata; NULL before the first. The reader owns it. YUV of version
 * 3 always has a color here. */
QOK_API const QokQovInfo *qok_qov_reader_get_info (const QokQovReader *reader);

/* Turns the item->size bytes at @stored, those of the latest item, into item->data_size bytes at
 * @data: a frame as in qov_frame.h, or standard QOA frames. It verifies a frame's
 * checksum. If a frame fails, those that depend on it are no longer decodable. */
QOK_API QokStatus qok_qov_reader_extract (QokQovReader *reader, const QokQovItem *item,
    const uint8_t *stored, uint8_t *data, QokError *error);

/* Looks ahead from the latest item, a frame or audio. Mends its time if that is out of line with
 * its neighbors, and makes a frame last until the next one shown. This waits for later chunks,
 * which on live input is latency. It gives up a second of audio past both the frame and @horizon,
 * the time that the caller wants shown. */
QOK_API QokStatus qok_qov_reader_retime (QokQovReader *reader, const QokQovInput *input,
    uint64_t horizon, QokQovItem *item, QokError *error);

/* Tells the reader that bytes were lost, and that the input goes on at @offset. */
QOK_API void qok_qov_reader_resume (QokQovReader *reader, uint64_t offset);

/* Packets: items with all that a file says of them, which can be extracted away from the reader */

typedef struct {
  QokQovItem item;
  QokQovAudioCodec codec; /* of audio */
  QokQovMethod method;
  bool has_field_flags, has_checksum;
  uint8_t field_flags; /* QOK_QOV_FIELD_ bits */
  uint32_t checksum;   /* what a frame's payload should have; all else is verified already */

  /* From the header, for qok_qov_packet_extract() */
  uint8_t base_qp;
  uint32_t audio_channels, audio_rate;
} QokQovPacket;

/* As qok_qov_reader_next(), but Opus is audio too. It does not read the body of a frame. */
QOK_API QokStatus qok_qov_reader_next_packet (
    QokQovReader *reader, const QokQovInput *input, QokQovPacket *packet, QokError *error);

/* The header that a frame's packet has once it is extracted. */
QOK_API QokQovChunkHeader qok_qov_packet_frame_header (const QokQovPacket *packet);

/* Checks the item.size bytes at @stored against the packet's checksum, if it has one, and gives
 * QOK_ERROR_DAMAGED if they differ. This is all that a verbatim frame needs. Any thread may call
 * it. */
QOK_API QokStatus qok_qov_packet_verify (
    const QokQovPacket *packet, const uint8_t *stored, QokError *error);

/* As qok_qov_reader_extract(), for any packet and on any thread. The reader does not learn of a
 * failure, so leave out the frames that depend on this one. Opus comes out as one packet.
 * QOK_ERROR_DAMAGED for a bad checksum or payload, after which @data is undefined;
 * QOK_ERROR_ARGUMENT for an item that is neither a frame nor audio. For audio, @unpacker may be
 * NULL. */
QOK_API QokStatus qok_qov_packet_extract (const QokQovPacket *packet, QokQovUnpacker *unpacker,
    const uint8_t *stored, uint8_t *data, QokError *error);

/* The current stream and its tags; NULL before the first. The reader owns them, and they change at
 * the next file header. Tags that are not valid text are left out. */
QOK_API const QokQovStream *qok_qov_reader_get_stream (const QokQovReader *reader);
QOK_API const QokQovTags *qok_qov_reader_get_tags (const QokQovReader *reader);

/* Tells the codec of the stream's audio. Where no metadata names it, this looks ahead for the first
 * audio chunks, and assumes QOA if there is none within a second of frames or 16 MiB. It does not
 * move the reader, and lets the input drop nothing. It fails only with QOK_NEED_MORE. */
QOK_API QokStatus qok_qov_reader_probe_audio (
    QokQovReader *reader, const QokQovInput *input, QokQovAudioCodec *codec, QokError *error);

/* When the last picture ends. A file says so after its last frame, in a chunk of metadata; until
 * the reader has passed one, this is QOK_QOV_UNKNOWN. qok_qov_reader_survey() and
 * qok_qov_reader_retime() take it into account. */
QOK_API uint64_t qok_qov_reader_get_end_time (const QokQovReader *reader);

/* Seeking, in an input whose size is known. It goes by the index where an entry proves right, and
 * else by a search for SYNC markers; the bytes read hardly grow with the file. */

typedef struct {
  uint64_t start, end; /* the times of the first and just past the last frame or sample */
  bool estimated;      /* the end is a guess, as it would take long to fetch from afar */
  bool joined;         /* the recording began after the stream's first frame */
  bool chained;        /* another stream follows; the times mean nothing and seeking fails */
} QokQovExtent;

/* A place to start reading: a keyframe, the first chunk, or audio. */
typedef struct {
  uint64_t offset, time;
  uint32_t frame;
} QokQovPoint;

/* Looks at both ends of the input. Call it after the first item and before the calls below. Like
 * them, it does not move the reader. QOK_ERROR_DAMAGED if there is neither a keyframe nor audio. */
QOK_API QokStatus qok_qov_reader_survey (
    QokQovReader *reader, const QokQovInput *input, QokQovExtent *extent, QokError *error);

/* Finds the last keyframe at or before @time, or else the first. @after, unless NULL, gets the one
 * after that, or an offset of QOK_QOV_UNKNOWN. */
QOK_API QokStatus qok_qov_reader_find (QokQovReader *reader, const QokQovInput *input,
    uint64_t time, QokQovPoint *before, QokQovPoint *after, QokError *error);

/* Moves a keyframe's @point back to the audio for @time, if that is stored before it. */
QOK_API QokStatus qok_qov_reader_find_audio (QokQovReader *reader, const QokQovInput *input,
    uint64_t time, QokQovPoint *point, QokError *error);

/* Goes on reading at a @point that one of the two calls above gave. */
QOK_API void qok_qov_reader_seek (QokQovReader *reader, const QokQovPoint *point);
