/* A list of tags is, for each, a byte for its scope, then its name and its value, each ended by 0.
 */
#include "qov/container/tags.h"

#include "common/numbers.h"
#include "common/status.h"

#include <string.h>

static bool
is_text (const char *text)
{
  static const uint32_t least[] = { 0, 0x80, 0x800, 0x10000 };

  for (const uint8_t *p = (const uint8_t *) text; *p;) {
    const int more = (*p >= 0x80) + (*p >= 0xe0) + (*p >= 0xf0);
    uint32_t point = *p & 0x7f >> (more + (more > 0));

    if ((*p & 0xc0) == 0x80 || *p++ >= 0xf8)
      return false;
    for (int i = 0; i < more; i++, p++) {
      if ((*p & 0xc0) != 0x80)
        return false;
      point = point << 6 | (*p & 0x3f);
    }
    if (point < least[more] || point > 0x10ffff || (point >= 0xd800 && point <= 0xdfff))
      return false;
  }
  return *text != 0;
}

static bool
is_valid (const QokQovTag *tag)
{
  return tag->scope >= QOK_QOV_SCOPE_FILE && tag->scope <= QOK_QOV_SCOPE_AUDIO &&
      is_text (tag->name) && is_text (tag->value);
}

QokStatus
qok_qov_tags_add (QokQovTags *tags, const QokQovTag *tag, QokError *error)
{
  if (!is_valid (tag))
    return QOK_FAIL (
        error, QOK_ERROR_ARGUMENT, "a tag needs a scope, and a name and a value of UTF-8 text");

  const size_t name = strlen (tag->name) + 1, value = strlen (tag->value) + 1;
  const size_t size = 1 + name + value;

  if (tags->size + size > sizeof tags->data)
    return QOK_FAIL (error, QOK_ERROR_LIMIT,
        "a tag of %zu bytes does not fit: QOV holds %d bytes of tags in all", size,
        QOK_QOV_MAX_TAGS_SIZE);

  char *out = tags->data + tags->size;

  out[0] = (char) tag->scope;
  memcpy (out + 1, tag->name, name);
  memcpy (out + 1 + name, tag->value, value);
  tags->size += size;
  return QOK_OK;
}

bool
qok_qov_tags_next (const QokQovTags *tags, size_t *position, QokQovTag *tag)
{
  const size_t size = QOK_MIN (tags->size, sizeof tags->data);

  if (*position >= size)
    return false;

  const char *start = tags->data + *position, *end = tags->data + size;
  const char *name_end = memchr (start + 1, 0, (size_t) (end - start - 1));
  const char *value_end = name_end ? memchr (name_end + 1, 0, (size_t) (end - name_end - 1)) : NULL;

  if (!value_end)
    return false;
  *tag = (QokQovTag) { (uint8_t) *start, start + 1, name_end + 1 };
  *position = (size_t) (value_end + 1 - tags->data);
  return true;
}

void
qov_tags_sanitize (QokQovTags *tags)
{
  size_t kept = 0;
  QokQovTag tag;

  for (size_t at = 0, next = 0; qok_qov_tags_next (tags, &next, &tag); at = next) {
    if (is_valid (&tag)) {
      memmove (tags->data + kept, tags->data + at, next - at);
      kept += next - at;
    }
  }
  tags->size = kept;
}
