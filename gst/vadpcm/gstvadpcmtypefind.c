#include "common/gstquiteoktypefind.h"
#include "gstvadpcmelements.h"

#define MAX_CHUNKS 1000
#define GUESS_FRAMES 200

/* In push mode, a COMM chunk after the audio is out of sight. Then the audio has to tell: it must
 * be whole frames, none of them invalid, and not so even that any format would pass. */
static gboolean
sound_looks_like_vadpcm (GstTypeFind *find, const QokVadpcmReader *reader)
{
  const QokVadpcmHeader any = { .codebook.predictors = QOK_VADPCM_MAX_PREDICTORS };
  guint size = MIN (reader->sound_size, GUESS_FRAMES * QOK_VADPCM_FRAME_SIZE);
  const guint8 *data = gst_quiteok_type_find_peek (find, reader->sound_offset, &size);
  gint16 samples[GUESS_FRAMES * QOK_VADPCM_FRAME_SAMPLES];
  gboolean valid[2];

  if (!data || reader->sound_size % QOK_VADPCM_FRAME_SIZE > 1)
    return FALSE;
  for (guint shift = 0; shift < G_N_ELEMENTS (valid); shift++) {
    QokVadpcmState state = { 0 };
    gsize count;

    valid[shift] = qok_vadpcm_decode (&any, &state, data + shift, size - shift, samples,
                       G_N_ELEMENTS (samples), &count, QOK_CPU_C, NULL) == QOK_OK;
  }
  return valid[0] && !valid[1];
}

static void
vadpcm_type_find (GstTypeFind *find, gpointer unused)
{
  QokVadpcmReader reader = { 0 };
  QokStatus status = QOK_OK;

  for (guint i = 0; i < MAX_CHUNKS && status == QOK_OK && !reader.is_vadpcm; i++) {
    guint size = reader.offset == 0 ? 12 : QOK_VADPCM_CHUNK_BOUND;
    const guint8 *data = gst_quiteok_type_find_peek (find, reader.offset, &size);

    status = qok_vadpcm_reader_feed (&reader, data, size, NULL);
  }

  if (reader.is_vadpcm || (status == QOK_NEED_MORE && sound_looks_like_vadpcm (find, &reader)))
    gst_quiteok_type_find_suggest (find, "audio/x-vadpcm", QOK_OK);
}

/* The first typefinder to be certain wins, and the stock one for AIFF is certain of every AIFC. So
 * this one has a higher rank, and all its extensions, since those go before the rank. */
GST_QUITEOK_TYPE_FIND_DEFINE (vadpcm, "audio/x-vadpcm", GST_RANK_PRIMARY, "aifc,aiff,aif");
