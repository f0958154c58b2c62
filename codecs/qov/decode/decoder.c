/* From a frame to a picture: checks, the prediction, then the opcodes of each plane. */
#include "common/status.h"
#include "qov/dct/dct.h"
#include "qov/decode/bands.h"
#include "qov/kernels.h"

#include <inttypes.h>
#include <stdlib.h>

struct QokQovDecoder {
  QokQovFormat format;
  QokJobRunner runner;
  QovShape shape;
  QokQovChromaStart chroma_start;
  QovKernels kernels;
  QovBandDecoder *bands;
  QovChanges changes;
  QovBacklog backlog;           /* of the frame in hand, if it has a picture */
  const QokQovPicture *picture; /* of the frame in hand */
  QokQovPicture scratch;        /* made when motion vectors first need it */
  QovCacheWrites *cache_writes; /* of each band of RGB */
  uint32_t colors[256];         /* see QovOpsIn */
};

static QovCanvas
canvas_of (const QokQovDecoder *self, QovBand band, QovBacklog *backlog)
{
  QovChangeMap changes = qov_changes_map (&self->changes, band.plane);

  changes.rows += band.top;
  return (QovCanvas) { qov_row (self->picture, band.plane, band.top),
    self->picture->stride[band.plane], self->shape.plane[band.plane].width, band.bottom - band.top,
    changes, backlog->picture ? backlog : NULL, band.plane, band.top };
}

static QovCanvas
canvas_of_plane (QokQovDecoder *self, int plane)
{
  return canvas_of (self, (QovBand) { plane, 0, self->shape.plane[plane].height }, &self->backlog);
}

/* Each band has its own part of the backlog. */
static bool
decode_band (void *user, QovOpsIn *in, QovBand band, size_t index)
{
  const QokQovDecoder *self = user;
  QovBacklog backlog = self->backlog;
  const QovCanvas canvas = canvas_of (self, band, &backlog);

  backlog.plane = band.plane;
  backlog.y = band.top;

  const bool decoded = self->shape.yuv
      ? self->kernels.decode_plane (in, &canvas)
      : qov_decode_rgb_band (self->kernels.decode_rgb, in, &canvas, &self->cache_writes[index]);

  if (backlog.picture)
    qov_backlog_copy_to (&backlog, band.plane, band.bottom);
  return decoded;
}

static bool
allocate (QokQovDecoder *self)
{
  const QovSyntax planes = { qov_plane_resync, self->kernels.count_plane, self->kernels.measure,
    QOV_OP_FULL };
  const QovSyntax rgb = { qov_rgb_resync, self->kernels.count_rgb, qov_measure_rgb, QOV_OP_RGBA };
  const bool yuv = self->shape.yuv;

  self->bands = qov_band_decoder_new (&self->shape, yuv ? &planes : &rgb, decode_band, self);
  if (!yuv)
    self->cache_writes = calloc (qov_band_count (&self->shape), sizeof *self->cache_writes);
  return self->bands && (yuv || self->cache_writes) &&
      qov_changes_init (&self->changes, &self->shape);
}

QokStatus
qok_qov_decoder_new (const QokQovFormat *format, const QokQovDecoderSettings *settings,
    QokQovDecoder **decoder, QokError *error)
{
  const QokStatus status = qok_qov_format_check (format, QOV_MAX_PIXELS, error);

  *decoder = NULL;
  if (status != QOK_OK)
    return status;

  QokQovDecoder *self = calloc (1, sizeof *self);

  if (self) {
    self->format = *format;
    self->shape = qov_shape (format);
    self->chroma_start = settings ? settings->chroma_start : QOK_QOV_CHROMA_START_AUTO;
    self->kernels = qov_kernels (settings ? settings->cpu : qok_cpu_detect ());
  }
  if (!self || !allocate (self)) {
    qok_qov_decoder_free (self);
    return QOK_FAIL (error, QOK_ERROR_NO_MEMORY, "no memory for a decoder");
  }
  *decoder = self;
  return QOK_OK;
}

void
qok_qov_decoder_set_runner (QokQovDecoder *decoder, const QokJobRunner *runner)
{
  decoder->runner = runner ? *runner : (QokJobRunner) { 0 };
}

void
qok_qov_decoder_free (QokQovDecoder *decoder)
{
  if (!decoder)
    return;
  qov_band_decoder_free (decoder->bands);
  free (decoder->cache_writes);
  qov_changes_clear (&decoder->changes);
  qov_picture_free (&decoder->scratch);
  free (decoder);
}

static QokStatus
check_frame (const QokQovDecoder *self, const uint8_t *frame, size_t size, QokError *error)
{
  if (size < QOK_QOV_FRAME_HEADER_SIZE + QOV_END_MARKER_SIZE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame cannot be %zu bytes", size);
  if (frame[0] < QOK_QOV_KEYFRAME || frame[0] > QOK_QOV_B_FRAME)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "frame type %d is unknown", frame[0]);
  if (qok_read_be32 (frame + 2) != size - QOK_QOV_FRAME_HEADER_SIZE)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame states %" PRIu32 " bytes and has %zu",
        qok_read_be32 (frame + 2), size - QOK_QOV_FRAME_HEADER_SIZE);
  if ((bool) (frame[1] & QOK_QOV_FRAME_YUV) != self->shape.yuv)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame's YUV flag disagrees with the colorspace");
  if (memcmp (frame + size - QOV_END_MARKER_SIZE, QOV_END_MARKER, QOV_END_MARKER_SIZE) != 0)
    return QOK_FAIL (error, QOK_ERROR_DAMAGED, "a frame has no end marker");
  return QOK_OK;
}

static QokStatus
check_pictures (const QokQovDecoder *self, QokQovFrameType type, const QokQovPicture *picture,
    const QokQovPicture *previous, const QokQovPicture *next, QokError *error)
{
  const QokQovLayout layout = picture->layout;

  if (self->shape.yuv ? layout != QOK_QOV_LAYOUT_PLANES
                      : layout != QOK_QOV_LAYOUT_RGBA && layout != QOK_QOV_LAYOUT_BGRA)
    return QOK_FAIL (error, QOK_ERROR_ARGUMENT, "this format does not decode to layout %d", layout);
  if (type != QOK_QOV_KEYFRAME && (!previous || previous->layout != layout))
    return QOK_FAIL (
        error, QOK_ERROR_ARGUMENT, "the frame needs the previous picture, in the same layout");
  if (type == QOK_QOV_B_FRAME &&
      (!next || next->layout != layout || picture->data[0] == next->data[0] ||
          picture->data[0] == previous->data[0]))
    return QOK_FAIL (
        error, QOK_ERROR_ARGUMENT, "a B-frame needs three pictures in the same layout");
  return QOK_OK;
}

static void
finish_backlog (QokQovDecoder *self)
{
  if (self->backlog.picture)
    qov_backlog_copy_to (&self->backlog, self->shape.count, 0);
  self->backlog.picture = NULL;
}

static QokStatus
predict_p_frame (QokQovDecoder *self, QovOpsIn *in, bool moves, QokQovPicture *picture,
    const QokQovPicture *previous, QokError *error)
{
  const bool in_place = picture->data[0] == previous->data[0];
  QovMotion motion;
  QokStatus status = moves ? qov_motion_read (&in->p, in->end, &motion, error) : QOK_OK;

  if (status == QOK_OK && moves && in_place)
    status = qov_picture_alloc (&self->format, &self->scratch, error);
  if (status != QOK_OK)
    return status;
  if (!in_place)
    self->backlog = qov_backlog (&self->changes, picture, previous);
  picture->serial = qov_changes_begin (&self->changes, previous->serial != self->changes.newest);
  /* Few opcodes fetch few rows, and then the copying is quicker all at once. */
  if (moves || (size_t) (in->end - in->p) < (size_t) self->format.width * self->format.height / 8)
    finish_backlog (self);
  if (moves && in_place) {
    qov_motion_apply (&self->shape, &motion, QOV_MOVE_CHANGED, &self->scratch, picture, NULL);
    qov_motion_apply (
        &self->shape, &motion, QOV_MOVE_COPY_BACK, picture, &self->scratch, &self->changes);
  } else if (moves) {
    qov_motion_apply (&self->shape, &motion, QOV_MOVE_CHANGED, picture, previous, &self->changes);
  }
  return QOK_OK;
}

static QokStatus
predict_b_frame (QokQovDecoder *self, QovOpsIn *in, bool moves, QokQovPicture *picture,
    const QokQovPicture *previous, const QokQovPicture *next, QokError *error)
{
  picture->serial = 0;
  if (moves) {
    QovMotion forward, backward;
    QokStatus status;

    if ((status = qov_motion_read (&in->p, in->end, &forward, error)) != QOK_OK ||
        (status = qov_motion_read (&in->p, in->end, &backward, error)) != QOK_OK ||
        (status = qov_picture_alloc (&self->format, &self->scratch, error)) != QOK_OK)
      return status;
    qov_motion_apply (&self->shape, &forward, QOV_MOVE_ALL, picture, previous, NULL);
    qov_motion_apply (&self->shape, &backward, QOV_MOVE_ALL, &self->scratch, next, NULL);
    previous = picture;
    next = &self->scratch;
  }
  qov_average (&self->shape, picture, previous, next);
  return QOK_OK;
}

static uint8_t
chroma_start (const QokQovDecoder *self, const QovOpsIn *in, const uint8_t *u_opcodes)
{
  if (self->chroma_start == QOK_QOV_CHROMA_START_AUTO)
    return qov_guess_chroma_start (in, u_opcodes, self->picture->data[0][0]);
  return self->chroma_start == QOK_QOV_CHROMA_START_128 ? 128 : 0;
}

static void
make_opaque (const QovCanvas *alpha)
{
  for (size_t y = 0; y < alpha->height; y++) {
    qov_canvas_predict (alpha, y, true);
    memset (qov_canvas_row (alpha, y), 255, alpha->width);
    qov_change_map_add (alpha->changes, y, 0, alpha->width);
  }
}

static void
decode_planes (QokQovDecoder *self, QovOpsIn *in)
{
  const uint8_t *u_opcodes = NULL;

  for (in->plane = 0; in->plane < self->shape.count; in->plane++) {
    const QovCanvas canvas = canvas_of_plane (self, in->plane);
    const bool chroma = in->plane == 1 || in->plane == 2;

    u_opcodes = in->plane == 1 ? in->p : u_opcodes;
    in->last = 0;
    if (chroma && !in->temporal && *in->p != QOV_OP_FULL)
      in->last = chroma_start (self, in, u_opcodes);
    if (in->plane == QOV_ALPHA_PLANE && in->p == in->end)
      make_opaque (&canvas);
    else if (!self->kernels.decode_plane (in, &canvas))
      return;
  }
}

static bool
decode_on_threads (QokQovDecoder *self, QovOpsIn *in)
{
  if (!qov_decode_bands (self->bands, &self->runner, in))
    return false;
  self->backlog.picture = NULL;
  return true;
}

static void
decode_rgb (QokQovDecoder *self, QovOpsIn *in, QokQovFrameType type)
{
  const QovCanvas canvas = canvas_of_plane (self, 0);
  uint32_t found[QOV_CACHE_SIZE];

  if (type == QOK_QOV_KEYFRAME)
    memset (self->colors, 0, sizeof self->colors);
  memcpy (found, self->colors, sizeof found);
  in->colors = self->colors;
  in->bgr = self->picture->layout == QOK_QOV_LAYOUT_BGRA;
  in->last = QOV_ALPHA;
  if (decode_on_threads (self, in))
    qov_merge_cache_writes (self->colors, self->cache_writes, qov_band_count (&self->shape));
  else
    self->kernels.decode_rgb (in, &canvas);
  if (type == QOK_QOV_B_FRAME)
    memcpy (self->colors, found, sizeof found);
}

/* Leaves a fault in @in unless the opcodes fill the picture exactly. */
static void
decode_opcodes (QokQovDecoder *self, QovOpsIn *in, QokQovFrameType type)
{
  if (!self->shape.yuv)
    decode_rgb (self, in, type);
  else if (!decode_on_threads (self, in))
    decode_planes (self, in);
  if (!in->fault && in->p != in->end)
    in->fault = QOV_FAULT_LEFT_OVER;
  finish_backlog (self);
}

QokStatus
qok_qov_decode (QokQovDecoder *decoder, const uint8_t *frame, size_t size, QokQovPicture *picture,
    const QokQovPicture *previous, const QokQovPicture *next, QokError *error)
{
  QokStatus status;

  if ((status = check_frame (decoder, frame, size, error)) != QOK_OK ||
      (status = check_pictures (decoder, frame[0], picture, previous, next, error)) != QOK_OK)
    return status;

  const QokQovFrameType type = frame[0];
  const bool moves = frame[1] & QOK_QOV_FRAME_MOTION, dct = frame[1] & QOV_DCT_FLAGS;
  QovOpsIn in = {
    .p = frame + QOK_QOV_FRAME_HEADER_SIZE,
    .end = frame + size - QOV_END_MARKER_SIZE,
    .temporal = type != QOK_QOV_KEYFRAME,
    .shape = &decoder->shape,
    .measure = decoder->kernels.measure,
  };

  if (dct && (status = qov_dct_read_header (frame, &in.p, in.end, error)) != QOK_OK)
    return status;
  if (type == QOK_QOV_KEYFRAME)
    picture->serial = qov_changes_begin (&decoder->changes, true);
  else if (type == QOK_QOV_P_FRAME)
    status = predict_p_frame (decoder, &in, moves, picture, previous, error);
  else
    status = predict_b_frame (decoder, &in, moves, picture, previous, next, error);
  if (status != QOK_OK)
    return status;
  if (dct) {
    finish_backlog (decoder);
    return qov_dct_decode (
        decoder->kernels.add_waves, frame, in.p, in.end, &decoder->changes, picture, error);
  }
  decoder->picture = picture;
  decode_opcodes (decoder, &in, type);
  if (!in.fault)
    return QOK_OK;
  picture->serial = 0;
  return QOK_FAIL (error, QOK_ERROR_DAMAGED, "%s", in.fault);
}
