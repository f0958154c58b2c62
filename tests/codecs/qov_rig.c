#include "qov_rig.h"

#include "check.h"
#include "qov/picture.h"

#define UNTOUCHED 0x5a

QokQovFormat
rig_format (uint32_t width, uint32_t height, uint32_t choice)
{
  return (QokQovFormat) { width, height, (choice & 3) | (choice & 4) << 2, (choice & 24) == 24 };
}

QokQovLayout
rig_layout (const QokQovFormat *format, uint32_t choice)
{
  const bool alpha = qok_qov_format_has_alpha (format);
  static const QokQovLayout yuv[] = { QOK_QOV_LAYOUT_NV12, QOK_QOV_LAYOUT_PLANES,
    QOK_QOV_LAYOUT_YUY2, QOK_QOV_LAYOUT_UYVY };
  static const QokQovLayout rgb[] = { QOK_QOV_LAYOUT_RGBA, QOK_QOV_LAYOUT_BGRA, QOK_QOV_LAYOUT_RGB,
    QOK_QOV_LAYOUT_BGR };

  if (!qok_qov_format_is_yuv (format))
    return rgb[choice % (alpha ? 2 : 4)];
  return alpha ? QOK_QOV_LAYOUT_PLANES
               : yuv[choice % (format->colorspace == QOK_QOV_YUV422 ? 4 : 2)];
}

QokQovEncoderSettings
rig_settings (uint32_t choice)
{
  static const uint8_t tolerances[8] = { 0, 0, 0, 0, 1, 2, 9, 255 };

  return (QokQovEncoderSettings) { .effort = (choice >> 5) % 3,
    .motion = choice & 1,
    .b_frames = choice & 2,
    .tolerance = tolerances[choice >> 2 & 7] };
}

static bool
is_packed_yuv (QokQovLayout layout)
{
  return layout == QOK_QOV_LAYOUT_YUY2 || layout == QOK_QOV_LAYOUT_UYVY;
}

static size_t
row_size (const QovShape *shape, QokQovLayout layout, int plane)
{
  if (is_packed_yuv (layout))
    return 4 * shape->plane[1].width;
  if (layout == QOK_QOV_LAYOUT_RGB || layout == QOK_QOV_LAYOUT_BGR)
    return 3 * shape->plane[0].width;
  return shape->plane[plane].row_size * (layout == QOK_QOV_LAYOUT_NV12 && plane == 1 ? 2 : 1);
}

/* Each plane is allocated by itself and ends with its last sample, so that ASan sees any slip. */
static QokQovPicture
picture_new (const QokQovFormat *format, QokQovLayout layout, size_t padding)
{
  const QovShape shape = qov_shape (format);
  QokQovPicture picture = { .layout = layout };
  const int planes = is_packed_yuv (layout) ? 1 : layout == QOK_QOV_LAYOUT_NV12 ? 2 : shape.count;

  for (int i = 0; i < planes; i++) {
    const size_t stride = row_size (&shape, layout, i) + padding;
    const size_t size = stride * shape.plane[i].height - padding;

    picture.stride[i] = (ptrdiff_t) stride;
    picture.data[i] = memset (check_alloc (size), UNTOUCHED, size);
  }
  return picture;
}

static void
picture_free (QokQovPicture *picture)
{
  for (int i = 0; i < QOV_MAX_PLANES; i++)
    free (picture->data[i]);
}

/* Where byte @x of a row of RGBA or of a plane lies in @picture; NULL if the layout has none. */
static uint8_t *
byte_at (const QokQovPicture *picture, int plane, size_t y, size_t x)
{
  if (picture->layout == QOK_QOV_LAYOUT_NV12 && plane > 0)
    return qov_row (picture, 1, y) + 2 * x + plane - 1;
  if (is_packed_yuv (picture->layout))
    return qov_row (picture, 0, y) +
        ((plane ? 4 * x + 2 * plane - 1 : 2 * x) ^ (picture->layout == QOK_QOV_LAYOUT_UYVY));
  if (picture->layout == QOK_QOV_LAYOUT_BGR)
    return x % 4 == 3 ? NULL : qov_row (picture, 0, y) + x / 4 * 3 + 2 - x % 4;
  if (picture->layout == QOK_QOV_LAYOUT_RGB)
    return x % 4 == 3 ? NULL : qov_row (picture, 0, y) + x / 4 * 3 + x % 4;
  return qov_row (picture, plane, y) +
      (picture->layout == QOK_QOV_LAYOUT_BGRA && x % 2 == 0 ? x ^ 2 : x);
}

void
decoders_open (Decoders *self, const QokQovFormat *format, QokQovChromaStart chroma_start)
{
  *self = (Decoders) { .format = *format, .picture = check_alloc (qok_qov_picture_size (format)) };
  for (int i = 0; i < 2; i++) {
    const QokQovDecoderSettings settings = { chroma_start, i ? qok_cpu_detect () : QOK_CPU_C };
    const QokQovLayout layout = qok_qov_format_is_yuv (format)
        ? QOK_QOV_LAYOUT_PLANES
        : QOK_QOV_LAYOUT_RGBA + (i & format->height);
    struct RigLane *lane = &self->lanes[i];

    CHECK (qok_qov_decoder_new (format, &settings, &lane->decoder, NULL) == QOK_OK);
    for (int k = 0; k < RIG_PICTURES; k++)
      lane->pictures[k] = picture_new (format, layout, i);
    lane->last = lane->before_key = -1;
  }
}

void
decoders_close (Decoders *self)
{
  for (int i = 0; i < 2; i++) {
    qok_qov_decoder_free (self->lanes[i].decoder);
    for (int k = 0; k < RIG_PICTURES; k++)
      picture_free (&self->lanes[i].pictures[k]);
  }
  free (self->picture);
}

/* Decodes into picture *@target, or the next one that is not a reference. */
static QokStatus
lane_run (struct RigLane *lane, int *target, const uint8_t *frame, size_t size, QokError *error)
{
  const bool between = frame[0] == QOK_QOV_B_FRAME, key = frame[0] == QOK_QOV_KEYFRAME;
  const int previous = between ? lane->before_key : lane->last;

  while ((between || key) && (*target == lane->last || *target == lane->before_key))
    *target = (*target + 1) % RIG_PICTURES;

  const QokStatus status = qok_qov_decode (lane->decoder, frame, size, &lane->pictures[*target],
      previous < 0 ? NULL : &lane->pictures[previous],
      lane->last < 0 ? NULL : &lane->pictures[lane->last], error);

  if (!between) {
    lane->before_key = key && status == QOK_OK ? lane->last : -1;
    lane->last = status == QOK_OK ? *target : -1;
  }
  return status;
}

QokStatus
decoders_run (Decoders *self, const uint8_t *frame, size_t size)
{
  const QovShape shape = qov_shape (&self->format);
  int targets[2] = { self->lanes[0].last < 0 ? 0 : self->lanes[0].last,
    (int) (check_random (&self->seed) % RIG_PICTURES) };
  uint8_t *exact = memcpy (check_alloc (size), frame, size), *out = self->picture;
  const QokStatus status = lane_run (&self->lanes[0], &targets[0], exact, size, &self->error);

  CHECK (lane_run (&self->lanes[1], &targets[1], exact, size, NULL) == status);
  free (exact);

  const QokQovPicture *tight = &self->lanes[0].pictures[targets[0]],
                      *padded = &self->lanes[1].pictures[targets[1]];

  for (int i = 0; status == QOK_OK && i < shape.count; i++) {
    const size_t bytes = shape.plane[i].row_size;

    for (size_t y = 0; y < shape.plane[i].height; y++, out += bytes) {
      memcpy (out, qov_row (tight, i, y), bytes);
      CHECK (!shape.yuv || memcmp (out, qov_row (padded, i, y), bytes) == 0);
      for (size_t x = 0; !shape.yuv && x < bytes; x++)
        CHECK (out[x] == *byte_at (padded, i, y, x));
      CHECK (y == 0 || qov_row (padded, i, y)[-1] == UNTOUCHED);
    }
  }
  return status;
}

void
trip_open (Trip *self, const QokQovFormat *format, QokQovLayout layout, size_t padding,
    const QokQovEncoderSettings *settings)
{
  *self = (Trip) {
    .source = picture_new (format, layout, padding),
    .tolerance = settings->tolerance,
    .frame = check_alloc (qok_qov_encode_bound (format)),
    .twin = check_alloc (qok_qov_encode_bound (format)),
  };
  for (int i = 0; i < 2; i++) {
    QokQovEncoderSettings wanted = *settings;

    wanted.cpu = i ? qok_cpu_detect () : QOK_CPU_C;
    CHECK (qok_qov_encoder_new (format, &wanted, &self->encoders[i], NULL) == QOK_OK);
  }
  decoders_open (&self->decoders, format, QOK_QOV_CHROMA_START_AUTO);
}

void
trip_close (Trip *self)
{
  decoders_close (&self->decoders);
  qok_qov_encoder_free (self->encoders[0]);
  qok_qov_encoder_free (self->encoders[1]);
  picture_free (&self->source);
  free (self->frame);
  free (self->twin);
}

static void
lay_out (const QovShape *shape, const QokQovPicture *out, const uint8_t *picture)
{
  for (int i = 0; i < shape->count; i++) {
    for (size_t y = 0; y < shape->plane[i].height; y++) {
      for (size_t x = 0; x < shape->plane[i].row_size; x++, picture++) {
        uint8_t *place = byte_at (out, i, y, x);

        if (place)
          *place = *picture;
      }
    }
  }
}

static void
check_result (const Trip *self, const QovShape *shape, const uint8_t *picture)
{
  const bool has_alpha = qok_qov_format_has_alpha (&self->decoders.format);
  const uint8_t *decoded = self->decoders.picture;

  for (int i = 0; i < shape->count; i++) {
    for (size_t k = 0; k < shape->plane[i].row_size * shape->plane[i].height;
        k++, picture++, decoded++) {
      if (shape->yuv ? i == QOV_ALPHA_PLANE : k % 4 == 3)
        CHECK (*decoded == (has_alpha ? *picture : 255));
      else
        CHECK (abs (*decoded - *picture) <= self->tolerance);
    }
  }
}

void
trip_run (Trip *self, const uint8_t *picture, QokQovFrameType type)
{
  const QovShape shape = qov_shape (&self->decoders.format);
  const size_t bound = qok_qov_encode_bound (&self->decoders.format);
  size_t twin_size;

  lay_out (&shape, &self->source, picture);
  CHECK (qok_qov_encode (self->encoders[0], &self->source, type, self->frame, bound, &self->size,
             NULL) == QOK_OK);
  CHECK (qok_qov_encode (self->encoders[1], &self->source, type, self->twin, bound, &twin_size,
             NULL) == QOK_OK);
  CHECK (self->size == twin_size && memcmp (self->frame, self->twin, twin_size) == 0);
  CHECK (self->size <= qok_qov_frame_bound (&self->decoders.format));
  CHECK (self->frame[0] == type || (type == QOK_QOV_P_FRAME && self->frame[0] == QOK_QOV_KEYFRAME));
  CHECK (decoders_run (&self->decoders, self->frame, self->size) == QOK_OK);
  check_result (self, &shape, picture);
}
