#include "qov/container/seek_map.h"

#include "common/bytes.h"
#include "common/numbers.h"
#include "qov/container/resync.h"

uint64_t
qov_map_time (const QovSeekMap *map, uint32_t frame, uint32_t timestamp)
{
  const QovGrid *grid = &map->start.timeline.frames;
  int i = 0;

  while (i + 1 < map->anchor_count && map->anchors[i + 1].frame <= frame)
    i++;

  const QokQovPoint *low = &map->anchors[i], *high = low + 1;
  const uint32_t frames = frame - QOK_MIN (frame, low->frame);
  uint64_t since = qov_grid_span (grid, frames);

  if (i + 1 < map->anchor_count && frames > 0 && high->time >= low->time)
    since = (high->time - low->time) / (high->frame - low->frame) * frames;
  return qov_grid_snap (grid, qov_unwrap (timestamp, low->time + since));
}

QokQovPoint
qov_map_point (const QovSeekMap *map, const QokQovIndexEntry *keyframe)
{
  return (QokQovPoint) { keyframe->offset, qov_map_time (map, keyframe->frame, keyframe->timestamp),
    keyframe->frame };
}

QokStatus
qov_read_entry (const QokQovInput *input, uint64_t offset, QokQovIndexEntry *entry)
{
  QokBytes bytes;

  QOV_TRY (qov_peek (input, offset, offset, QOK_QOV_INDEX_ENTRY_SIZE, &bytes));
  *entry = bytes.size < QOK_QOV_INDEX_ENTRY_SIZE ? (QokQovIndexEntry) { .offset = QOK_QOV_UNKNOWN }
                                                 : qok_qov_read_index_entry (bytes.data);
  return QOK_OK;
}

static uint32_t
sync_frame (const QovProbe *sync)
{
  return qok_read_be32 (sync->lead + QOV_MAGIC_SIZE);
}

QokStatus
qov_check_entry (
    const QovSeekMap *map, const QokQovInput *input, const QokQovIndexEntry *entry, bool *right)
{
  const QovLayout *layout = &map->start.layout;
  QovProbe sync, key;

  *right = false;
  if (entry->offset < map->start.offset || entry->offset >= input->size)
    return QOK_OK;
  QOV_TRY (qov_probe (layout, input, entry->offset, entry->offset, &sync));
  if (!qov_probe_is (&sync, QOK_QOV_CHUNK_SYNC) || sync_frame (&sync) != entry->frame)
    return QOK_OK;
  QOV_TRY (qov_probe (layout, input, entry->offset, sync.end, &key));
  *right = qov_probe_is (&key, QOK_QOV_CHUNK_KEYFRAME) && key.chunk.timestamp == entry->timestamp;
  return QOK_OK;
}

/* Follows the chunks from @offset, which it leaves where they stop making sense. */
static QokStatus
follow_chunks (const QovLayout *layout, const QokQovInput *input, uint64_t until, uint64_t *offset,
    QovKeyframeSearch *search)
{
  QovProbe sync = { 0 }, at;

  for (; *offset < until || sync.match == QOV_MATCH_KNOWN; *offset = at.end) {
    QovProbe next;

    QOV_TRY (qov_probe (layout, input, *offset, *offset, &at));
    if (at.match != QOV_MATCH_KNOWN) {
      if (at.match == QOV_MATCH_BAD || at.match >= QOV_MATCH_CUT || at.end >= input->size)
        break;
      QOV_TRY (qov_probe (layout, input, at.end, at.end, &next));
      if (next.match != QOV_MATCH_KNOWN)
        break;
    } else if (at.chunk.type == QOK_QOV_CHUNK_SYNC) {
      if (*offset >= until)
        break;
      sync = at;
    } else if (at.chunk.type == QOK_QOV_CHUNK_KEYFRAME && sync.match == QOV_MATCH_KNOWN) {
      /* A picture can hold the likeness of a SYNC, but hardly the chunk after next as well. */
      QOV_TRY (qov_probe (layout, input, at.end, at.end, &next));
      search->found = next.match >= QOV_MATCH_UNKNOWN && at.end <= input->size &&
          qov_timestamps_agree (sync.chunk.timestamp, at.chunk.timestamp);
      search->keyframe = (QokQovIndexEntry) { sync_frame (&sync), sync.offset, at.chunk.timestamp };
      break;
    } else if (qov_is_frame (at.chunk.type)) {
      sync.match = QOV_MATCH_BAD;
      search->frames_passed++;
    }
  }
  return QOK_OK;
}

QokStatus
qov_find_keyframe (const QovSeekMap *map, const QokQovInput *input, uint64_t offset, uint64_t until,
    QovKeyframeSearch *search)
{
  const QovLayout *layout = &map->start.layout;

  *search = (QovKeyframeSearch) { 0 };
  for (; !search->found && offset < until; offset++) {
    bool found;

    QOV_TRY (qov_resync (layout, input, true, QOK_QOV_UNKNOWN, until, &offset, &found));
    if (!found)
      break;
    QOV_TRY (follow_chunks (layout, input, until, &offset, search));
  }
  return QOK_OK;
}
