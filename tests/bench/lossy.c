/* bench-lossy FILE.qov CLIP_WxH.i420...
 *
 * Times the decoding of a lossy 4:2:0 file, unpacking included, beside libavcodec's mpeg2video. The
 * clip that is closest to the file counts as its source. MPEG-2 gets the same pictures, at the
 * coarsest quantizer that is as close to them as the file is. */
#include "bench/clock.h"
#include "codecs/check.h"

#include <libavcodec/avcodec.h>
#include <libavutil/imgutils.h>
#include <math.h>
#include <quiteok/quiteok.h>

#define PASSES 15
#define MAX_FRAMES 600
#define MIN_PSNR 25

/* Pictures one after another, without row padding. */
typedef struct {
  QokQovFormat format;
  size_t size, count;
  uint8_t *data;
} Pictures;

typedef struct {
  AVPacket *packets[MAX_FRAMES];
  size_t bytes;
} Mpeg2;

static size_t
read_file (const char *path, uint8_t *data, size_t capacity)
{
  FILE *file = fopen (path, "rb");

  CHECK (file);

  const size_t size = fread (data, 1, capacity, file);

  fclose (file);
  return size;
}

static double
psnr (const Pictures *pictures, const uint8_t *other)
{
  const size_t samples = pictures->size * pictures->count;
  uint64_t sum = 0;

  for (size_t i = 0; i < samples; i++)
    sum += (pictures->data[i] - other[i]) * (pictures->data[i] - other[i]);
  return 10 * log10 (255.0 * 255 * (double) samples / (double) sum);
}

/* Returns the seconds that it took. Keeps the pictures in @out if that has room for them. */
static double
decode_qov (QokQovMemory file, Pictures *out)
{
  const double start = bench_now ();
  const QokQovInput input = qok_qov_memory_input (&file);
  QokQovReader *reader;
  QokQovDecoder *decoder;
  QokQovItem item;

  CHECK (qok_qov_reader_new (QOK_QOV_DEFAULT_MAX_PIXELS, &reader, NULL) == QOK_OK);
  CHECK (qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK);
  out->format = qok_qov_reader_get_info (reader)->format;
  out->size = qok_qov_picture_size (&out->format);
  out->count = 0;
  CHECK (qok_qov_decoder_new (&out->format, NULL, &decoder, NULL) == QOK_OK);

  uint8_t *frame = check_alloc (6 * out->size + (1 << 20)), *samples = check_alloc (out->size);
  QokQovPicture picture = qok_qov_picture_wrap (&out->format, samples);

  while (out->count < MAX_FRAMES && qok_qov_reader_next (reader, &input, &item, NULL) == QOK_OK &&
      item.kind != QOK_QOV_ITEM_END_OF_INPUT) {
    if (item.kind != QOK_QOV_ITEM_FRAME)
      continue;
    CHECK (item.data_size <= 6 * out->size + (1 << 20));
    CHECK (qok_qov_reader_extract (reader, &item, file.data + item.offset, frame, NULL) == QOK_OK);
    CHECK (
        qok_qov_decode (decoder, frame, item.data_size, &picture, &picture, NULL, NULL) == QOK_OK);
    if (out->data)
      memcpy (out->data + out->count * out->size, samples, out->size);
    out->count++;
  }
  free (samples);
  free (frame);
  qok_qov_decoder_free (decoder);
  qok_qov_reader_free (reader);
  return bench_now () - start;
}

static void
encode_mpeg2 (const Pictures *source, int quantizer, Mpeg2 *out)
{
  const AVCodec *codec = avcodec_find_encoder (AV_CODEC_ID_MPEG2VIDEO);
  AVCodecContext *encoder = avcodec_alloc_context3 (codec);
  AVFrame *frame = av_frame_alloc ();
  size_t count = 0;

  CHECK (codec && encoder && frame);
  frame->width = encoder->width = (int) source->format.width;
  frame->height = encoder->height = (int) source->format.height;
  frame->format = encoder->pix_fmt = AV_PIX_FMT_YUV420P;
  frame->quality = encoder->global_quality = quantizer * FF_QP2LAMBDA;
  encoder->flags |= AV_CODEC_FLAG_QSCALE;
  encoder->qmin = 1;
  encoder->time_base = (AVRational) { 1, 30 };
  encoder->gop_size = 60;
  encoder->max_b_frames = 0;
  encoder->thread_count = 1;
  CHECK (avcodec_open2 (encoder, codec, NULL) == 0);
  out->bytes = 0;
  for (size_t i = 0; i <= source->count; i++) {
    frame->pts = (int64_t) i;
    av_image_fill_arrays (frame->data, frame->linesize, source->data + i * source->size,
        AV_PIX_FMT_YUV420P, frame->width, frame->height, 1);
    CHECK (avcodec_send_frame (encoder, i < source->count ? frame : NULL) == 0);
    while (count < source->count && avcodec_receive_packet (encoder, out->packets[count]) == 0)
      out->bytes += out->packets[count++]->size;
  }
  CHECK (count == source->count);
  av_frame_free (&frame);
  avcodec_free_context (&encoder);
}

/* As decode_qov(), for an @out that has its count. */
static double
decode_mpeg2 (const Mpeg2 *stream, const Pictures *out)
{
  const double start = bench_now ();
  const AVCodec *codec = avcodec_find_decoder (AV_CODEC_ID_MPEG2VIDEO);
  AVCodecContext *decoder = avcodec_alloc_context3 (codec);
  AVFrame *frame = av_frame_alloc ();
  size_t count = 0;

  CHECK (codec && decoder && frame);
  decoder->thread_count = 1;
  CHECK (avcodec_open2 (decoder, codec, NULL) == 0);
  for (size_t i = 0; i <= out->count; i++) {
    CHECK (avcodec_send_packet (decoder, i < out->count ? stream->packets[i] : NULL) == 0);
    for (; avcodec_receive_frame (decoder, frame) == 0; count++)
      if (out->data)
        av_image_copy_to_buffer (out->data + count * out->size, (int) out->size,
            (const uint8_t *const *) frame->data, frame->linesize, AV_PIX_FMT_YUV420P, frame->width,
            frame->height, 1);
  }
  CHECK (count == out->count);
  av_frame_free (&frame);
  avcodec_free_context (&decoder);
  return bench_now () - start;
}

/* Reads the closest of @paths into @source, and returns the PSNR of @decoded. */
static double
find_source (const Pictures *decoded, char **paths, Pictures *source)
{
  const size_t size = decoded->size * decoded->count;
  const char *closest = NULL;
  double best = MIN_PSNR;
  char suffix[32];

  snprintf (suffix, sizeof suffix, "_%ux%u.i420", (unsigned) decoded->format.width,
      (unsigned) decoded->format.height);
  for (; *paths; paths++) {
    if (!strstr (*paths, suffix) || read_file (*paths, source->data, size) != size)
      continue;

    const double found = psnr (decoded, source->data);

    closest = found > best ? *paths : closest;
    best = fmax (best, found);
  }
  if (!closest) {
    fprintf (stderr, "None of the clips is the file's source, a NAME%s\n", suffix);
    exit (1);
  }
  read_file (closest, source->data, size);
  return best;
}

/* Leaves the stream in @mpeg2, and returns its PSNR. */
static double
match_quality (const Pictures *source, double wanted, Mpeg2 *mpeg2, const Pictures *scratch)
{
  int fine = 1, coarse = 32;

  while (coarse - fine > 1) {
    const int quantizer = (fine + coarse) / 2;

    encode_mpeg2 (source, quantizer, mpeg2);
    decode_mpeg2 (mpeg2, scratch);
    *(psnr (scratch, source->data) >= wanted ? &fine : &coarse) = quantizer;
  }
  encode_mpeg2 (source, fine, mpeg2);
  decode_mpeg2 (mpeg2, scratch);
  return psnr (scratch, source->data);
}

int
main (int argc, char **argv)
{
  static uint8_t bytes[64 << 20];
  static Mpeg2 mpeg2;
  Pictures unkept = { 0 };
  double ours = INFINITY, theirs = INFINITY;

  CHECK (argc > 1);

  const QokQovMemory file = { .data = bytes, .size = read_file (argv[1], bytes, sizeof bytes) };

  decode_qov (file, &unkept);
  CHECK (unkept.format.colorspace == QOK_QOV_YUV420 && !unkept.format.alpha);

  Pictures decoded = unkept, source = unkept;

  decoded.data = check_alloc (unkept.size * unkept.count);
  source.data = check_alloc (unkept.size * (unkept.count + 1));
  for (size_t i = 0; i < unkept.count; i++)
    mpeg2.packets[i] = av_packet_alloc ();
  decode_qov (file, &decoded);

  const double our_psnr = find_source (&decoded, argv + 2, &source);
  const double their_psnr = match_quality (&source, our_psnr, &mpeg2, &decoded);

  for (int pass = 0; pass < PASSES; pass++) {
    ours = fmin (ours, decode_qov (file, &unkept));
    theirs = fmin (theirs, decode_mpeg2 (&mpeg2, &unkept));
  }
  printf ("\n### %s\n\n| Codec | PSNR | Bytes | Decoding, frames/s | Against MPEG-2 |\n"
          "| --- | ---: | ---: | ---: | ---: |\n",
      strrchr (argv[1], '/') ? strrchr (argv[1], '/') + 1 : argv[1]);
  printf ("| QOV, lossy | %.1f | %zu | %.0f | %.2f |\n", our_psnr, file.size,
      (double) unkept.count / ours, theirs / ours);
  printf ("| mpeg2video | %.1f | %zu | %.0f | 1.00 |\n", their_psnr, mpeg2.bytes,
      (double) unkept.count / theirs);
  for (size_t i = 0; i < unkept.count; i++)
    av_packet_free (&mpeg2.packets[i]);
  free (decoded.data);
  free (source.data);
  return 0;
}
