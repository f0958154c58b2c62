#include "gstqoaelements.h"

guint64
gst_qoa_channel_mask (guint channels)
{
#define AT(position) GST_AUDIO_CHANNEL_POSITION_MASK (position)
  const guint64 front = AT (FRONT_LEFT) | AT (FRONT_RIGHT);
  const guint64 rear = AT (REAR_LEFT) | AT (REAR_RIGHT);
  const guint64 sides = AT (SIDE_LEFT) | AT (SIDE_RIGHT);
  const guint64 masks[GST_QOA_MAX_POSITIONS + 1] = {
    [2] = front,
    [3] = front | AT (FRONT_CENTER),
    [4] = front | rear,
    [5] = front | AT (FRONT_CENTER) | rear,
    [6] = front | AT (FRONT_CENTER) | AT (LFE1) | rear,
    [7] = front | AT (FRONT_CENTER) | AT (LFE1) | AT (REAR_CENTER) | sides,
    [8] = front | AT (FRONT_CENTER) | AT (LFE1) | rear | sides,
  };
#undef AT

  return channels <= GST_QOA_MAX_POSITIONS ? masks[channels] : 0;
}

GstCaps *
gst_qoa_frame_caps (guint rate, guint channels)
{
  return gst_caps_new_simple ("audio/x-qoa", "parsed", G_TYPE_BOOLEAN, TRUE, "rate", G_TYPE_INT,
      rate, "channels", G_TYPE_INT, channels, NULL);
}
