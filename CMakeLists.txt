# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(gr-uwbstc VERSION 0.1.0 LANGUAGES C CXX)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(UWBSTC_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra -Wpedantic $<$<BOOL:${UWBSTC_WERROR}>:-Werror>)

include(GNUInstallDirs)
# This also picks the Python that GNU Radio was built for, and sets GR_PYTHON_DIR.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Highway REQUIRED IMPORTED_TARGET libhwy>=1.0)

add_subdirectory(lib)
add_subdirectory(python/uwbstc)

install(DIRECTORY include/gnuradio TYPE INCLUDE)
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/uwbstc
        FILES_MATCHING PATTERN "*.grc" PATTERN "*.py" PATTERN "*_link.py" EXCLUDE)

configure_file(apps/uwbstc.in uwbstc @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/uwbstc TYPE BIN)

enable_testing()
add_subdirectory(tests)
