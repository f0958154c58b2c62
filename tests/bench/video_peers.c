/* libavcodec's lossless codecs. Each gets the clip in its own pixel format, converted off the
 * clock. */
#include "bench/clock.h"
#include "codecs/check.h"
#include "video.h"

#include <libavcodec/avcodec.h>
#include <libavutil/imgutils.h>
#include <libavutil/pixdesc.h>

typedef struct {
  const char *yuv_encoder, *rgb_encoder; /* NULL where there is none */
  enum AVPixelFormat rgb_format;
  const char *options;
} Peer;

static AVFrame *
make_frame (const Clip *clip, size_t index, enum AVPixelFormat format)
{
  const AVPixFmtDescriptor *layout = av_pix_fmt_desc_get (format);
  const uint8_t *source = clip_frame (clip, index);
  AVFrame *frame = av_frame_alloc ();

  CHECK (frame);
  frame->format = format;
  frame->width = (int) clip->format.width;
  frame->height = (int) clip->format.height;
  frame->pts = (int64_t) index;
  CHECK (av_frame_get_buffer (frame, 0) == 0);
  for (int i = 0; i < 3; i++) {
    const AVComponentDescriptor *part = &layout->comp[i];
    const int shift = format == AV_PIX_FMT_YUV420P && i > 0;
    const int width = (frame->width + shift) >> shift, height = (frame->height + shift) >> shift;

    if (format == AV_PIX_FMT_YUV420P) {
      av_image_copy_plane (frame->data[i], frame->linesize[i], source, width, width, height);
      source += width * height;
      continue;
    }
    for (int y = 0; y < height; y++) {
      uint8_t *row = frame->data[part->plane] + y * frame->linesize[part->plane] + part->offset;

      for (int x = 0; x < width; x++)
        row[x * part->step] = source[4 * (y * width + x) + i];
    }
  }
  return frame;
}

/* 0 is libavcodec's own choice. */
static int
thread_count (const Contender *self)
{
  return self->kind == KIND_THREADED_PEER ? 0 : 1;
}

/* @frames end in NULL. @packets is NULL to let the output go. */
static double
encode_clip (const Contender *self, AVCodecContext *encoder, AVFrame *const *frames, size_t count,
    AVPacket **packets)
{
  AVPacket *packet = av_packet_alloc ();
  const double start = self->now ();
  size_t encoded = 0;

  CHECK (encoder && packet);
  for (size_t i = 0; i <= count; i++) {
    CHECK (avcodec_send_frame (encoder, frames[i]) == 0);
    for (; avcodec_receive_packet (encoder, packet) == 0; encoded++)
      if (packets)
        packets[encoded] = av_packet_clone (packet);
  }

  const double seconds = self->now () - start;

  CHECK (encoded == count);
  av_packet_free (&packet);
  return seconds;
}

static double
decode_clip (
    const Contender *self, const AVCodecContext *encoder, AVPacket *const *packets, size_t count)
{
  const AVCodec *codec = avcodec_find_decoder (encoder->codec_id);
  AVCodecContext *decoder = avcodec_alloc_context3 (codec);
  AVCodecParameters *parameters = avcodec_parameters_alloc ();
  AVFrame *frame = av_frame_alloc ();
  size_t decoded = 0;

  CHECK (
      decoder && parameters && frame && avcodec_parameters_from_context (parameters, encoder) >= 0);
  CHECK (avcodec_parameters_to_context (decoder, parameters) >= 0);
  decoder->thread_count = thread_count (self);
  CHECK (avcodec_open2 (decoder, codec, NULL) == 0);

  const double start = self->now ();

  for (size_t i = 0; i <= count; i++) {
    CHECK (avcodec_send_packet (decoder, i < count ? packets[i] : NULL) == 0);
    while (avcodec_receive_frame (decoder, frame) == 0)
      decoded++;
  }

  const double seconds = self->now () - start;

  CHECK (decoded == count);
  av_frame_free (&frame);
  avcodec_parameters_free (&parameters);
  avcodec_free_context (&decoder);
  return seconds;
}

static AVCodecContext *
open_encoder (const Contender *self, const Clip *clip)
{
  const Peer *peer = self->settings;
  const bool yuv = qok_qov_format_is_yuv (&clip->format);
  const char *name = yuv ? peer->yuv_encoder : peer->rgb_encoder;
  const AVCodec *codec = name ? avcodec_find_encoder_by_name (name) : NULL;
  AVCodecContext *encoder = codec ? avcodec_alloc_context3 (codec) : NULL;
  AVDictionary *options = NULL;

  if (!encoder)
    return NULL;
  encoder->width = (int) clip->format.width;
  encoder->height = (int) clip->format.height;
  encoder->pix_fmt = yuv ? AV_PIX_FMT_YUV420P : peer->rgb_format;
  encoder->time_base = (AVRational) { 1, 30 };
  encoder->gop_size = KEYFRAME_INTERVAL;
  encoder->thread_count = thread_count (self);
  if (self->kind == KIND_THREADED_PEER && codec->id == AV_CODEC_ID_FFV1)
    encoder->level = 3; /* the earlier versions have no slices */
  av_dict_parse_string (&options, peer->options, "=", ":", 0);
  if (avcodec_open2 (encoder, codec, &options) != 0)
    avcodec_free_context (&encoder);
  av_dict_free (&options);
  return encoder;
}

static void
run (const Contender *self, const Clip *clip, Timing *timing)
{
  av_log_set_level (AV_LOG_ERROR);

  AVCodecContext *encoder = open_encoder (self, clip);

  if (!encoder)
    return;

  AVPacket **packets = check_alloc (clip->frames * sizeof (AVPacket *));
  AVFrame **frames = check_alloc ((clip->frames + 1) * sizeof (AVFrame *));
  const size_t count = clip->frames;

  for (size_t i = 0; i < clip->frames; i++)
    frames[i] = make_frame (clip, i, encoder->pix_fmt);
  timing->encode = encode_clip (self, encoder, frames, count, packets);
  if (timing->encode < SLOW_PASS) {
    AVCodecContext *again = open_encoder (self, clip);

    keep_fastest (&timing->encode, encode_clip (self, again, frames, count, NULL));
    avcodec_free_context (&again);
  }
  for (int pass = 0; pass < DECODE_PASSES && timing->decode < 0.2; pass++)
    keep_fastest (&timing->decode, decode_clip (self, encoder, packets, count));
  timing->bytes = 0;
  for (size_t i = 0; i < count; i++) {
    timing->bytes += packets[i]->size;
    av_packet_free (&packets[i]);
    av_frame_free (&frames[i]);
  }
  free (frames);
  free (packets);
  avcodec_free_context (&encoder);
}

#define PEER(name, ...) \
  { name, KIND_PEER, run, &(const Peer) { __VA_ARGS__ }, bench_now }, \
  { \
    name ", threads", KIND_THREADED_PEER, run, &(const Peer) { __VA_ARGS__ }, bench_wall_time \
  }

const Contender peer_contenders[] = {
  PEER ("utvideo", "utvideo", "utvideo", AV_PIX_FMT_GBRP, ""),
  PEER ("ffvhuff", "ffvhuff", "ffvhuff", AV_PIX_FMT_RGB24, ""),
  PEER ("magicyuv", "magicyuv", "magicyuv", AV_PIX_FMT_GBRP, ""),
  PEER ("ffv1", "ffv1", "ffv1", AV_PIX_FMT_0RGB32, ""),
  PEER ("x264", "libx264", "libx264rgb", AV_PIX_FMT_BGR0, "preset=ultrafast:qp=0"),
  PEER ("qoi", NULL, "qoi", AV_PIX_FMT_RGB24, ""),
  PEER ("qtrle", NULL, "qtrle", AV_PIX_FMT_RGB24, ""),
  { 0 },
};
