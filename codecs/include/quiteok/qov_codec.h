/* QOV video: pictures to frames (see qov_frame.h) and back, for up to 16384 x 16384 pixels. */
#pragma once

#include <quiteok/jobs.h>
#include <quiteok/qov_frame.h>

/* How a picture lies in memory. The decoder writes the first three; the encoder reads all. */
typedef enum {
  QOK_QOV_LAYOUT_PLANES, /* Y, U, V, and A if the format has alpha */
  QOK_QOV_LAYOUT_RGBA,   /* without alpha in the format, the fourth byte is to be ignored */
  QOK_QOV_LAYOUT_BGRA,
  QOK_QOV_LAYOUT_RGB,  /* three bytes a pixel */
  QOK_QOV_LAYOUT_NV12, /* Y, then U and V interleaved; no alpha */
  QOK_QOV_LAYOUT_BGR,
  QOK_QOV_LAYOUT_YUY2, /* Y, U, Y, V in one plane, for 4:2:2 without alpha */
  QOK_QOV_LAYOUT_UYVY,
} QokQovLayout;

/* A view of a picture's memory. Rows may have any alignment, and their padding is not touched. */
typedef struct {
  QokQovLayout layout;
  uint8_t *data[4];
  ptrdiff_t stride[4];
  /* The decoder's note of which frame the memory holds, so that it copies only what has changed
   * since. Set it to 0 for new memory, and after writing to the memory. */
  uint64_t serial;
} QokQovPicture;

/* The bytes of a picture without row padding: RGBA or planes, as the format has it. */
QOK_API size_t qok_qov_picture_size (const QokQovFormat *format);

/* A view of such a picture in @memory. */
QOK_API QokQovPicture qok_qov_picture_wrap (const QokQovFormat *format, uint8_t *memory);

/* Decoding */

/* The value that a keyframe's U and V planes start from. Encoders disagree. */
typedef enum {
  QOK_QOV_CHROMA_START_AUTO, /* tell it from the opcodes */
  QOK_QOV_CHROMA_START_0,
  QOK_QOV_CHROMA_START_128,
} QokQovChromaStart;

/* All zero is valid. */
typedef struct {
  QokQovChromaStart chroma_start;
  QokCpu cpu;
} QokQovDecoderSettings;

typedef struct QokQovDecoder QokQovDecoder;

/* Makes a decoder, to be freed with qok_qov_decoder_free(). @settings may be NULL, for the
 * defaults and qok_cpu_detect(). */
QOK_API QokStatus qok_qov_decoder_new (const QokQovFormat *format,
    const QokQovDecoderSettings *settings, QokQovDecoder **decoder, QokError *error);

/* Accepts NULL. */
QOK_API void qok_qov_decoder_free (QokQovDecoder *decoder);

/* Lends the decoder threads, for bands of the frames that are large enough. @runner is copied, and
 * its user data must last until it is replaced or the decoder is freed. NULL takes it back. */
QOK_API void qok_qov_decoder_set_runner (QokQovDecoder *decoder, const QokJobRunner *runner);

/* Decodes one frame into @picture. Give it the frames in stored order.
 *
 * - A keyframe ignores @previous and @next, which may be NULL.
 * - A P-frame needs @previous, the picture of the last keyframe or P-frame. It is fastest when
 *   that is @picture itself, so without B-frames one picture is enough.
 * - A B-frame needs @next, the picture of the newest keyframe, and @previous, that of the last
 *   keyframe or P-frame before it. It is shown between them, and @picture must be a third one.
 *
 * All pictures of a call have one layout. After QOK_ERROR_DAMAGED @picture is partly written and
 * must not be shown; unless that was a B-frame, go on at the next keyframe. */
QOK_API QokStatus qok_qov_decode (QokQovDecoder *decoder, const uint8_t *frame, size_t size,
    QokQovPicture *picture, const QokQovPicture *previous, const QokQovPicture *next,
    QokError *error);

/* Encoding */

typedef struct {
  QokEffort effort;
  bool motion;       /* search for motion vectors */
  bool b_frames;     /* keep the extra picture that B-frames need */
  uint8_t tolerance; /* how far a decoded color sample may be from its source; alpha is exact */
  QokCpu cpu;
} QokQovEncoderSettings;

typedef struct QokQovEncoder QokQovEncoder;

/* Makes an encoder, to be freed with qok_qov_encoder_free(). It holds one picture, and with motion
 * and B-frames up to six. @settings may be NULL: lossless, at normal effort, with
 * qok_cpu_detect(). */
QOK_API QokStatus qok_qov_encoder_new (const QokQovFormat *format,
    const QokQovEncoderSettings *settings, QokQovEncoder **encoder, QokError *error);

/* Accepts NULL. */
QOK_API void qok_qov_encoder_free (QokQovEncoder *encoder);

/* As for the decoder. The frames are the same bytes with any runner, or none. */
QOK_API void qok_qov_encoder_set_runner (QokQovEncoder *encoder, const QokJobRunner *runner);

/* The room that qok_qov_encode() needs for a frame. */
QOK_API size_t qok_qov_encode_bound (const QokQovFormat *format);

/* Encodes @picture, which is only read, into @frame. Give it the pictures in stored order.
 *
 * A P-frame comes out as a keyframe where it is the first, or where so much changes that a
 * keyframe does better: frame[0] tells. B-frames come directly after a keyframe that is not the
 * first, and hold the pictures that are shown just before it. */
QOK_API QokStatus qok_qov_encode (QokQovEncoder *encoder, const QokQovPicture *picture,
    QokQovFrameType type, uint8_t *frame, size_t capacity, size_t *size, QokError *error);

/* Color
 *
 * Unless a file says otherwise, its planes are full-range BT.601 in version 3. Before that they are
 * in the specification's matrix: full-range luma with BT.601 weights, and chroma scaled as for
 * analog television. */

/* Copies the planes of @in to @out, scaling chroma from that matrix to full-range BT.601. */
QOK_API void qok_qov_color_from_spec (
    const QokQovFormat *format, const QokQovPicture *in, const QokQovPicture *out);

/* A digital YCbCr matrix, by the weights of red and blue in luma. */
typedef struct {
  double kr, kb;
  bool full_range;
} QokQovMatrix;

/* Converts @in (in any YUV layout) from @matrix to planes in the specification's matrix. */
QOK_API void qok_qov_color_to_spec (const QokQovFormat *format, const QokQovMatrix *matrix,
    const QokQovPicture *in, const QokQovPicture *out);

/* The same, to full-range BT.601. */
QOK_API void qok_qov_color_to_bt601 (const QokQovFormat *format, const QokQovMatrix *matrix,
    const QokQovPicture *in, const QokQovPicture *out);
