// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/attributes.h>

#ifdef gnuradio_uwbstc_EXPORTS
#define UWBSTC_API __GR_ATTR_EXPORT
#else
#define UWBSTC_API __GR_ATTR_IMPORT
#endif
