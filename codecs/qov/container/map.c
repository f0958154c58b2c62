#include "qov/container/map.h"

#include "common/bytes.h"
#include "common/numbers.h"

uint64_t
qov_map_time (const QovMap *map, uint32_t frame, uint32_t timestamp)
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
qov_map_point (const QovMap *map, const QokQovIndexEntry *keyframe)
{
  return (QokQovPoint){ keyframe->offset, qov_map_time (map, keyframe->frame, keyframe->timestamp),
    keyframe->frame };
}

QokStatus
qov_read_entry (const QokQovInput *input, uint64_t offset, QokQovIndexEntry *entry)
{
  QokBytes bytes;

  QOV_TRY (qov_peek (input, offset, offset, QOK_QOV_INDEX_ENTRY_SIZE, &bytes));
  *entry = bytes.size < QOK_QOV_INDEX_ENTRY_SIZE ? (QokQovIndexEntry){ .offset = QOK_QOV_UNKNOWN }
                                                 : qok_qov_read_index_entry (bytes.data);
  return QOK_OK;
}

static bool
is_chunk (const QovSighting *at, QokQovChunkType type)
{
  return at->looks == QOV_LOOKS_KNOWN && at->chunk.type == type;
}

static uint32_t
sync_frame (const QovSighting *sync)
{
  return qok_read_be32 (sync->lead + QOV_MAGIC_SIZE);
}

QokStatus
qov_check_entry (
    const QovMap *map, const QokQovInput *input, const QokQovIndexEntry *entry, bool *right)
{
  const QovLayout *layout = &map->start.layout;
  QovSighting sync, key;

  *right = false;
  if (entry->offset < map->start.offset || entry->offset >= input->size)
    return QOK_OK;
  QOV_TRY (qov_look (layout, input, entry->offset, entry->offset, &sync));
  if (!is_chunk (&sync, QOK_QOV_CHUNK_SYNC) || sync_frame (&sync) != entry->frame)
    return QOK_OK;
  QOV_TRY (qov_look (layout, input, entry->offset, sync.end, &key));
  *right = is_chunk (&key, QOK_QOV_CHUNK_KEYFRAME) && key.chunk.timestamp == entry->timestamp;
  return QOK_OK;
}

/* Follows the chunks from @offset, which it leaves where they stop making sense. */
static QokStatus
hop (const QovLayout *layout, const QokQovInput *input, uint64_t until, uint64_t *offset,
    QovProbe *probe)
{
  QovSighting sync = { 0 }, at;

  for (; *offset < until || sync.looks == QOV_LOOKS_KNOWN; *offset = at.end) {
    QovSighting next;

    QOV_TRY (qov_look (layout, input, *offset, *offset, &at));
    if (at.looks != QOV_LOOKS_KNOWN) {
      if (at.looks == QOV_LOOKS_BAD || at.looks >= QOV_LOOKS_CUT || at.end >= input->size)
        break;
      QOV_TRY (qov_look (layout, input, at.end, at.end, &next));
      if (next.looks != QOV_LOOKS_KNOWN)
        break;
    } else if (at.chunk.type == QOK_QOV_CHUNK_SYNC) {
      if (*offset >= until)
        break;
      sync = at;
    } else if (at.chunk.type == QOK_QOV_CHUNK_KEYFRAME && sync.looks == QOV_LOOKS_KNOWN) {
      /* A picture can hold the likeness of a SYNC, but hardly the chunk after next as well. */
      QOV_TRY (qov_look (layout, input, at.end, at.end, &next));
      probe->found = next.looks >= QOV_LOOKS_UNKNOWN && at.end <= input->size &&
          qov_timestamps_agree (sync.chunk.timestamp, at.chunk.timestamp);
      probe->keyframe = (QokQovIndexEntry){ sync_frame (&sync), sync.offset, at.chunk.timestamp };
      break;
    } else if (qov_is_frame (at.chunk.type)) {
      sync.looks = QOV_LOOKS_BAD;
      probe->frames_passed++;
    }
  }
  return QOK_OK;
}

QokStatus
qov_probe (
    const QovMap *map, const QokQovInput *input, uint64_t offset, uint64_t until, QovProbe *probe)
{
  const QovLayout *layout = &map->start.layout;

  *probe = (QovProbe){ 0 };
  for (; !probe->found && offset < until; offset++) {
    bool sighted;

    QOV_TRY (qov_search (layout, input, true, QOK_QOV_UNKNOWN, until, &offset, &sighted));
    if (!sighted)
      break;
    QOV_TRY (hop (layout, input, until, &offset, probe));
  }
  return QOK_OK;
}
