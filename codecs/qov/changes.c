#include "qov/changes.h"

#include <stdlib.h>
#include <string.h>

static QovSpan *
spans_of (const QovChanges *changes, uint64_t serial, int plane)
{
  return changes->spans + (serial % QOV_CHANGES_DEPTH * QOV_MAX_PLANES + plane) * changes->rows;
}

bool
qov_changes_init (QovChanges *changes, const QovShape *shape)
{
  *changes = (QovChanges){ .rows = shape->plane[0].height, .oldest = 1 };
  changes->spans = calloc (changes->rows * QOV_CHANGES_DEPTH * QOV_MAX_PLANES, sizeof (QovSpan));
  return changes->spans != NULL;
}

void
qov_changes_clear (QovChanges *changes)
{
  free (changes->spans);
}

uint64_t
qov_changes_begin (QovChanges *changes, bool unrelated)
{
  changes->newest++;
  if (unrelated)
    changes->oldest = changes->newest;
  else if (changes->newest - changes->oldest >= QOV_CHANGES_DEPTH)
    changes->oldest++;
  memset (qov_changes_spans (changes, 0), 0, QOV_MAX_PLANES * changes->rows * sizeof (QovSpan));
  return changes->newest;
}

QovSpan *
qov_changes_spans (const QovChanges *changes, int plane)
{
  return spans_of (changes, changes->newest, plane);
}

QovBacklog
qov_backlog (const QovChanges *changes, const QovShape *shape, const QokQovPicture *picture,
    const QokQovPicture *reference)
{
  const bool related = reference->serial == changes->newest && picture->serial >= changes->oldest &&
      picture->serial <= changes->newest;

  return (QovBacklog){ changes, shape, picture, reference, related ? picture->serial + 1 : 0,
    changes->newest, 0, 0 };
}

static void
copy_row (const QovBacklog *backlog, int plane, size_t y)
{
  const QovPlaneShape *shape = &backlog->shape->plane[plane];
  QovSpan stale = { 0, backlog->first ? 0 : (uint16_t) shape->width };

  for (uint64_t serial = backlog->first; serial && serial <= backlog->last; serial++) {
    const QovSpan span = spans_of (backlog->changes, serial, plane)[y];

    qov_span_add (&stale, span.start, span.end);
  }

  const size_t start = stale.start * shape->sample_size, end = stale.end * shape->sample_size;

  if (end)
    memcpy (qov_row (backlog->picture, plane, y) + start,
        qov_row (backlog->reference, plane, y) + start, end - start);
}

void
qov_backlog_copy_to (QovBacklog *backlog, int plane, size_t y)
{
  for (; backlog->plane < plane; backlog->plane++, backlog->y = 0)
    while (backlog->y < backlog->shape->plane[backlog->plane].height)
      copy_row (backlog, backlog->plane, backlog->y++);
  while (backlog->y < y)
    copy_row (backlog, plane, backlog->y++);
}
