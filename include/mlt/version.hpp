/// \file
/// The library's version. The build reads it from here.
#pragma once

#define MLT_VERSION_MAJOR 0 ///< The major version.
#define MLT_VERSION_MINOR 3 ///< The minor version.
#define MLT_VERSION_PATCH 0 ///< The patch level.
