/* The video encoder: exact round trips, and the choices that it makes. */
#include "qov/format.h"
#include "qov_plain.h"
#include "qov_rig.h"
#include "qov_scene.h"

#include <math.h>

static const QokQovEncoderSettings normal = { .effort = QOK_EFFORT_NORMAL };
static const QokQovEncoderSettings with_motion = { .effort = QOK_EFFORT_NORMAL, .motion = true };

static void
run_random_clip (uint64_t seed, uint32_t width, uint32_t height)
{
  const QokQovFormat format = rig_format (width, height, check_random (&seed));
  const QokQovEncoderSettings settings = rig_settings (check_random (&seed));
  const QokQovLayout layout = rig_layout (&format, check_random (&seed));
  const size_t size = qok_qov_picture_size (&format),
               sample = qok_qov_format_is_yuv (&format) ? 1 : 4;
  uint8_t *picture = check_alloc (size);
  bool between = false;
  Trip trip;

  trip_open (&trip, &format, layout, check_random (&seed) % 5, &settings);
  for (int i = 0; i < 8; i++) {
    const uint32_t dice = check_random (&seed) % 4;
    const QokQovFrameType type = dice == 0 ? QOK_QOV_KEYFRAME
        : between && dice > 1              ? QOK_QOV_B_FRAME
                                           : QOK_QOV_P_FRAME;
    const size_t shift = sample * (check_random (&seed) % 3 + width * (check_random (&seed) % 3));

    if (check_random (&seed) % 2 && shift < size)
      memmove (picture, picture + shift, size - shift);
    else
      scene_stir (&seed, picture, size, sample);
    trip_run (&trip, picture, type);
    between = settings.b_frames && i > 0 && trip.frame[0] != QOK_QOV_P_FRAME;
  }
  trip_close (&trip);
  free (picture);
}

static void
test_random_clips (void)
{
  for (uint64_t seed = 1; seed <= 240; seed++) {
    uint64_t dice = seed;
    const uint32_t width = 1 + check_random (&dice) % (seed % 3 ? 170 : 5);

    run_random_clip (seed, width, 1 + check_random (&dice) % (seed % 5 ? 70 : 3));
  }
}

static void
test_extreme_shapes (void)
{
  for (uint64_t seed = 0; seed < 4; seed++) {
    run_random_clip (seed, 1, 1);
    run_random_clip (seed, seed % 2 ? 65535 : 1, seed % 2 ? 1 : 65535);
  }
}

static void
test_plain_decoder_reads_us (void)
{
  for (uint64_t seed = 0; seed < 8; seed++) {
    const QokQovFormat format = rig_format (131, 47, (uint32_t) seed);
    const size_t size = qok_qov_picture_size (&format);
    uint8_t *picture = check_alloc (size), *decoded = check_alloc (2 * size);
    uint64_t dice = seed;
    Plain plain = { .format = format };
    Trip trip;

    trip_open (&trip, &format, rig_layout (&format, 1), 0, &normal);
    for (size_t i = 0; i < 6; i++) {
      scene_stir (&dice, picture, size, seed < 4 ? 4 : 1);
      trip_run (&trip, picture, QOK_QOV_P_FRAME);
      plain_decode (&plain, trip.frame, decoded + i % 2 * size, decoded + (1 - i % 2) * size);
      CHECK (memcmp (decoded + i % 2 * size, trip.decoders.picture, size) == 0);
    }
    trip_close (&trip);
    free (picture);
    free (decoded);
  }
}

/* The choices */

#define WIDTH 320
#define HEIGHT 256

typedef uint8_t Texture (int x, int y);

static uint8_t
noise (int x, int y)
{
  uint64_t seed = (uint64_t) (x + 1000) << 16 | (uint64_t) (y + 1000);

  return (uint8_t) check_random (&seed);
}

/* Hills with a grain, as a camera sees. */
static uint8_t
landscape (int x, int y)
{
  return (uint8_t) (120 + 50 * sin (x / 23.0 + cos (y / 31.0)) + 40 * cos (y / 17.0 + x / 53.0) +
      noise (x, y) % 16);
}

typedef struct {
  Trip trip;
  QovShape shape;
  uint8_t picture[WIDTH * HEIGHT * 4];
} Stage;

static Stage stage;

static void
stage_open (QokQovColorspace colorspace, const QokQovEncoderSettings *settings)
{
  const QokQovFormat format = { WIDTH, HEIGHT, colorspace, false };

  stage.shape = qov_shape (&format);
  trip_open (&stage.trip, &format, rig_layout (&format, 1), 0, settings);
}

/* Paints a rectangle with @texture, seen from (@dx, @dy). */
static void
paint (Texture *texture, int left, int top, int width, int height, int dx, int dy)
{
  uint8_t *plane = stage.picture;

  for (int i = 0; i < stage.shape.count; i++) {
    const QovPlaneShape *s = &stage.shape.plane[i];

    for (int y = top; y < top + height; y += 1 << s->shift_y)
      for (int x = left; x < left + width; x += 1 << s->shift_x)
        memset (plane + (y >> s->shift_y) * s->row_size + (x >> s->shift_x) * s->sample_size,
            texture (x + dx, y + dy), s->sample_size);
    plane += s->row_size * s->height;
  }
}

static size_t
shoot (void)
{
  trip_run (&stage.trip, stage.picture, QOK_QOV_P_FRAME);
  return stage.trip.size;
}

static size_t
shoot_whole (Texture *texture, int dx, int dy)
{
  paint (texture, 0, 0, WIDTH, HEIGHT, dx, dy);
  return shoot ();
}

static bool
has_motion (void)
{
  return stage.trip.frame[1] & QOK_QOV_FRAME_MOTION;
}

static void
test_scene_cut_is_a_keyframe (void)
{
  for (int i = 0; i < 2; i++) {
    stage_open (i ? QOK_QOV_SRGB : QOK_QOV_YUV420, &normal);
    shoot_whole (noise, 0, 0);
    paint (landscape, 0, 0, 32, 32, 0, 0);
    shoot ();
    CHECK (stage.trip.frame[0] == QOK_QOV_P_FRAME);
    shoot_whole (landscape, 0, 0);
    CHECK (stage.trip.frame[0] == QOK_QOV_KEYFRAME);
    CHECK (shoot () < 50 && stage.trip.frame[0] == QOK_QOV_P_FRAME);
    trip_close (&stage.trip);
  }
}

/* Smooth, so that a keyframe is small, and steep, so that a pan changes every sample much. */
static uint8_t
slope (int x, int y)
{
  return (uint8_t) (x / 4 + 7 * y);
}

/* A long streak leaves only some rows in the reference, which no P-frame may then use. */
static void
test_a_streak_of_keyframes_ends_whole (void)
{
  for (int i = 0; i < 32; i++) {
    const int length = 1 + i / 4;

    stage_open (i & 1 ? QOK_QOV_SRGB : QOK_QOV_YUV420,
        &(QokQovEncoderSettings) { .effort = i & 2 ? QOK_EFFORT_FAST : QOK_EFFORT_NORMAL });
    for (int k = 0; k <= length; k++) {
      shoot_whole (slope, 0, 9 * k);
      CHECK (stage.trip.frame[0] == QOK_QOV_KEYFRAME);
    }
    shoot ();
    CHECK (stage.trip.frame[0] == (length < 4 ? QOK_QOV_P_FRAME : QOK_QOV_KEYFRAME));
    CHECK (shoot () < 50 && stage.trip.frame[0] == QOK_QOV_P_FRAME);
    trip_close (&stage.trip);
  }
}

static void
test_scrolls_are_found (void)
{
  static const int moves[][2] = { { 0, 2 }, { 0, -40 }, { 100, 0 }, { -18, 54 } };

  for (int i = 0; i < 8; i++) {
    const int dx = moves[i % 4][0], dy = moves[i % 4][1];
    const double fresh = 1 - (1 - abs (dx) / (double) WIDTH) * (1 - abs (dy) / (double) HEIGHT);

    stage_open (i < 4 ? QOK_QOV_SRGB : QOK_QOV_YUV420, &with_motion);

    const size_t key = shoot_whole (noise, 0, 0);

    CHECK (shoot_whole (noise, dx, dy) < key * (fresh + 0.05) && has_motion ());
    trip_close (&stage.trip);
  }
}

static void
test_window_move_is_found (void)
{
  stage_open (QOK_QOV_SRGB, &with_motion);
  paint (landscape, 0, 0, WIDTH, HEIGHT, 0, 0);
  paint (noise, 10, 20, 96, 96, -10, -20);
  shoot ();
  paint (landscape, 0, 0, WIDTH, HEIGHT, 0, 0);
  paint (noise, 133, 101, 96, 96, -133, -101);
  /* The uncovered background is at most 4 bytes a pixel, and the window would be as much again. */
  CHECK (shoot () < 96 * 96 * 5 && has_motion ());
  trip_close (&stage.trip);
}

static void
test_pan_is_found_through_sensor_noise (void)
{
  uint64_t seed = 1;

  stage_open (QOK_QOV_YUV420, &with_motion);
  shoot_whole (landscape, 0, 0);
  paint (landscape, 0, 0, WIDTH, HEIGHT, 22, -10);
  for (size_t i = 0; i < WIDTH * HEIGHT; i++)
    stage.picture[i] += check_random (&seed) % 6 == 0;
  CHECK (shoot () < WIDTH * HEIGHT && has_motion ());
  trip_close (&stage.trip);
}

static void
test_block_size_fits_the_motion (void)
{
  for (int code = 0; code < 3; code++) {
    const int block = 8 << code;

    stage_open (QOK_QOV_SRGB, &with_motion);
    shoot_whole (noise, 0, 0);
    /* A band scrolls, whose edges only this block size and smaller ones follow. */
    paint (noise, 64 + block, 0, 128, HEIGHT, 0, 4);
    shoot ();
    CHECK (has_motion () && stage.trip.frame[QOK_QOV_FRAME_HEADER_SIZE] == code);
    trip_close (&stage.trip);
  }
}

static void
test_useless_vectors_are_left_out (void)
{
  stage_open (QOK_QOV_YUV420, &with_motion);
  shoot_whole (landscape, 0, 0);
  shoot ();
  CHECK (!has_motion ());
  paint (noise, 300, 240, 8, 8, 0, 0);
  shoot ();
  CHECK (!has_motion ());
  trip_close (&stage.trip);
}

static void
test_tolerance_does_not_drift (void)
{
  size_t total[2] = { 0 };

  for (int i = 0; i < 2; i++) {
    stage_open (QOK_QOV_YUV420,
        &(QokQovEncoderSettings) { .effort = QOK_EFFORT_NORMAL, .tolerance = 3 * i });
    shoot_whole (landscape, 0, 0);
    /* Each step is within the tolerance, and their sum is far outside it. */
    for (int frame = 0; frame < 24; frame++) {
      for (size_t k = 0; k < sizeof stage.picture; k++)
        stage.picture[k]++;
      total[i] += shoot ();
    }
    trip_close (&stage.trip);
  }
  CHECK (total[1] < total[0] / 2);
}

static void
test_wrong_arguments (void)
{
  const QokQovFormat format = { 8, 8, QOK_QOV_YUV420, false };
  const QokQovFormat huge = { 65535, 65535, QOK_QOV_SRGB, false };
  uint8_t memory[96] = { 0 }, frame[1024];
  QokQovPicture picture = qok_qov_picture_wrap (&format, memory);
  QokQovEncoder *encoder;
  QokError error;
  size_t size;

  CHECK (qok_qov_encoder_new (&huge, NULL, &encoder, &error) == QOK_ERROR_LIMIT && !encoder);
  CHECK (qok_qov_encoder_new (&format, &(QokQovEncoderSettings) { .effort = 7 }, &encoder,
             &error) == QOK_ERROR_ARGUMENT);
  CHECK (qok_qov_encoder_new (&format, NULL, &encoder, &error) == QOK_OK);
  CHECK (qok_qov_encode (encoder, &picture, QOK_QOV_KEYFRAME, frame, 100, &size, &error) ==
      QOK_ERROR_ARGUMENT);
  CHECK (strstr (error.message, "not 100"));
  CHECK (qok_qov_encode (encoder, &picture, QOK_QOV_B_FRAME, frame, sizeof frame, &size, &error) ==
      QOK_ERROR_ARGUMENT);
  CHECK (qok_qov_encode (encoder, &picture, 0, frame, sizeof frame, &size, &error) ==
      QOK_ERROR_ARGUMENT);
  picture.layout = QOK_QOV_LAYOUT_RGB;
  CHECK (qok_qov_encode (encoder, &picture, QOK_QOV_KEYFRAME, frame, sizeof frame, &size, &error) ==
      QOK_ERROR_ARGUMENT);
  qok_qov_encoder_free (encoder);
}

int
main (void)
{
  RUN (test_random_clips);
  RUN (test_extreme_shapes);
  RUN (test_plain_decoder_reads_us);
  RUN (test_scene_cut_is_a_keyframe);
  RUN (test_a_streak_of_keyframes_ends_whole);
  RUN (test_scrolls_are_found);
  RUN (test_window_move_is_found);
  RUN (test_pan_is_found_through_sensor_noise);
  RUN (test_block_size_fits_the_motion);
  RUN (test_useless_vectors_are_left_out);
  RUN (test_tolerance_does_not_drift);
  RUN (test_wrong_arguments);
  return check_finish ();
}
