#include "qov/changes.h"

#include "common/numbers.h"

#include <stdlib.h>
#include <string.h>

#define BACKLOG QOV_CHANGES_DEPTH /* the record after the ring */
#define LONG_COPY 512

static size_t
record_rows (const QovChanges *changes)
{
  return changes->first_row[changes->shape->count];
}

static uint64_t *
record_of (const QovChanges *changes, size_t record)
{
  return changes->rows + record * record_rows (changes);
}

static QovChangeMap
map_of (const QovChanges *changes, size_t record, int plane)
{
  return (QovChangeMap) { record_of (changes, record) + changes->first_row[plane],
    changes->shift[plane] };
}

static unsigned
block_shift (const QovPlaneShape *shape)
{
  unsigned shift = 0;

  while (shape->sample_size << shift < QOK_CACHE_LINE || (shape->width - 1) >> shift >= 64)
    shift++;
  return shift;
}

bool
qov_changes_init (QovChanges *changes, const QovShape *shape)
{
  *changes = (QovChanges) { .shape = shape, .oldest = 1 };
  for (int i = 0; i < shape->count; i++) {
    changes->first_row[i + 1] = changes->first_row[i] + shape->plane[i].height;
    changes->shift[i] = block_shift (&shape->plane[i]);
  }
  changes->rows = calloc ((BACKLOG + 1) * record_rows (changes), sizeof *changes->rows);
  return changes->rows != NULL;
}

void
qov_changes_clear (QovChanges *changes)
{
  free (changes->rows);
}

uint64_t
qov_changes_begin (QovChanges *changes, bool unrelated)
{
  changes->newest++;
  if (unrelated)
    changes->oldest = changes->newest;
  else if (changes->newest - changes->oldest >= QOV_CHANGES_DEPTH)
    changes->oldest++;
  memset (qov_changes_map (changes, 0).rows, 0, record_rows (changes) * sizeof *changes->rows);
  return changes->newest;
}

QovChangeMap
qov_changes_map (const QovChanges *changes, int plane)
{
  return map_of (changes, changes->newest % QOV_CHANGES_DEPTH, plane);
}

QovBacklog
qov_backlog (QovChanges *changes, const QokQovPicture *picture, const QokQovPicture *reference)
{
  const bool related = reference->serial == changes->newest && picture->serial >= changes->oldest &&
      picture->serial <= changes->newest;
  const size_t rows = record_rows (changes);
  uint64_t *stale = record_of (changes, BACKLOG);

  memset (stale, related ? 0 : 0xff, rows * sizeof *stale);
  for (uint64_t serial = picture->serial + 1; related && serial <= changes->newest; serial++) {
    const uint64_t *missed = record_of (changes, serial % QOV_CHANGES_DEPTH);

    for (size_t i = 0; i < rows; i++)
      stale[i] |= missed[i];
  }
  return (QovBacklog) { changes, picture, reference, 0, 0 };
}

/* Scattered blocks go line by line, so that no branch depends on a size. The last line of a row
 * moves back to fit. */
QOK_INLINE void
copy_blocks (uint8_t *out, const uint8_t *in, size_t size, uint64_t blocks, size_t block_size)
{
  const size_t first = __builtin_ctzll (blocks), end = 64 - __builtin_clzll (blocks);
  const bool unbroken = (blocks & (blocks + ((uint64_t) 1 << first))) == 0;

  if (size < QOK_CACHE_LINE || (unbroken && (end - first) * block_size >= LONG_COPY)) {
    const size_t start = first * block_size;

    memcpy (out + start, in + start, QOK_MIN (end * block_size, size) - start);
    return;
  }
  for (; blocks; blocks &= blocks - 1) {
    const size_t start = __builtin_ctzll (blocks) * block_size;

    for (size_t line = 0; line < block_size; line += QOK_CACHE_LINE) {
      const size_t at = QOK_MIN (start + line, size - QOK_CACHE_LINE);

      memcpy (out + at, in + at, QOK_CACHE_LINE);
    }
  }
}

static void
copy_rows (QovBacklog *backlog, size_t end)
{
  const int plane = backlog->plane;
  const QovPlaneShape shape = backlog->changes->shape->plane[plane];
  const QovChangeMap stale = map_of (backlog->changes, BACKLOG, plane);

  for (size_t y = backlog->y; y < end; y++)
    if (stale.rows[y])
      copy_blocks (qov_row (backlog->picture, plane, y), qov_row (backlog->reference, plane, y),
          shape.row_size, stale.rows[y], shape.sample_size << stale.shift);
  backlog->y = end;
}

void
qov_backlog_copy_to (QovBacklog *backlog, int plane, size_t y)
{
  for (; backlog->plane < plane; backlog->plane++, backlog->y = 0)
    copy_rows (backlog, backlog->changes->shape->plane[backlog->plane].height);
  if (backlog->y < y)
    copy_rows (backlog, y);
}
