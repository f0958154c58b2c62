#include "gstqoaelements.h"

#define AT(position) GST_AUDIO_CHANNEL_POSITION_MASK (position)
#define FRONT (AT (FRONT_LEFT) | AT (FRONT_RIGHT))
#define REAR (AT (REAR_LEFT) | AT (REAR_RIGHT))
#define SIDES (AT (SIDE_LEFT) | AT (SIDE_RIGHT))

static const guint64 masks[GST_QOA_MAX_POSITIONS + 1] = {
  [2] = FRONT,
  [3] = FRONT | AT (FRONT_CENTER),
  [4] = FRONT | REAR,
  [5] = FRONT | AT (FRONT_CENTER) | REAR,
  [6] = FRONT | AT (FRONT_CENTER) | AT (LFE1) | REAR,
  [7] = FRONT | AT (FRONT_CENTER) | AT (LFE1) | AT (REAR_CENTER) | SIDES,
  [8] = FRONT | AT (FRONT_CENTER) | AT (LFE1) | REAR | SIDES,
};

gboolean
gst_qoa_channel_positions (guint channels, GstAudioChannelPosition *positions)
{
  return channels > 1 && channels <= GST_QOA_MAX_POSITIONS &&
      gst_audio_channel_positions_from_mask (channels, masks[channels], positions);
}

GstAudioChannelMixer *
gst_qoa_new_mixer (const GstAudioInfo *info)
{
  GstAudioChannelPosition from[GST_QOA_MAX_POSITIONS], to[GST_QOA_MAX_POSITIONS];
  const gint channels = info->channels;
  guint64 mask;

  if (channels <= 2 || GST_AUDIO_INFO_IS_UNPOSITIONED (info) ||
      !gst_qoa_channel_positions (channels, to) ||
      !gst_audio_channel_positions_to_mask (info->position, channels, FALSE, &mask))
    return NULL;

  /* Where there is one surround pair, it may be either. */
  if (mask == masks[channels] || (channels <= 6 && (mask ^ masks[channels]) == (REAR | SIDES)))
    return NULL;
  memcpy (from, info->position, sizeof from);
  return gst_audio_channel_mixer_new (0, GST_AUDIO_FORMAT_S16, channels, from, channels, to);
}

gboolean
gst_qoa_is_file_header (const guint8 *data, gsize size)
{
  guint32 length;

  return qok_qoa_read_header (data, size, &length, NULL) == QOK_OK;
}

GstCaps *
gst_qoa_frame_caps (guint rate, guint channels)
{
  return gst_caps_new_simple ("audio/x-qoa", "parsed", G_TYPE_BOOLEAN, TRUE, "rate", G_TYPE_INT,
      rate, "channels", G_TYPE_INT, channels, NULL);
}
