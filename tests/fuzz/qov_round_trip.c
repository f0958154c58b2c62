/* The video encoder. The input is a size, a format, a layout and settings, then for each picture a
 * byte of choices, a shift, and bytes to write over the last one. The rig checks the result. */
#include "codecs/qov_rig.h"
#include "common/numbers.h"
#include "fuzz.h"

#include <string.h>

int
LLVMFuzzerTestOneInput (const uint8_t *data, size_t size)
{
  if (size < 5)
    return 0;

  const QokQovFormat format = rig_format (1 + data[0] % 100, 1 + data[1] % 48, data[2]);
  const QokQovEncoderSettings settings = rig_settings (data[4]);
  const size_t picture_size = qok_qov_picture_size (&format);
  const uint8_t *end = data + size;
  uint8_t *picture = calloc (picture_size, 1);
  bool between = false;
  Trip trip;

  FUZZ_CHECK (picture);
  trip_open (&trip, &format, rig_layout (&format, data[3]), data[3] >> 5, &settings);
  data += 5;
  for (int i = 0; i < 10 && end - data >= 3; i++) {
    const QokQovFrameType type = data[0] & 1 ? QOK_QOV_KEYFRAME
        : data[0] & 2 && between             ? QOK_QOV_B_FRAME
                                             : QOK_QOV_P_FRAME;
    const size_t shift = data[1] * 4u % picture_size,
                 count = QOK_MIN (data[2], (size_t) (end - data - 3));
    const size_t filled = count ? picture_size >> (data[0] >> 5) : 0;

    memmove (picture + shift, picture, picture_size - shift);
    for (size_t k = 0; k < filled; k++)
      picture[k] = data[3 + k % count] + (data[0] & 4 ? picture[k] : 0);
    trip_run (&trip, picture, type);
    between = settings.b_frames && i > 0 && trip.frame[0] != QOK_QOV_P_FRAME;
    data += 3 + count;
  }
  trip_close (&trip);
  free (picture);
  return 0;
}
