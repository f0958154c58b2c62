#include "common/status.h"

#include <stdarg.h>
#include <stdio.h>

void
qok_error_set (QokError *error, const char *format, ...)
{
  va_list arguments;

  if (!error)
    return;
  va_start (arguments, format);
  vsnprintf (error->message, sizeof error->message, format, arguments);
  va_end (arguments);
}

const char *
qok_version (void)
{
  return PACKAGE_VERSION;
}
