# SPDX-License-Identifier: GPL-3.0-or-later
# The kernels alone, for run.sh. All are compiled, but compare links none that needs
# FFTW's or GNU Radio's libraries.
cmake_minimum_required(VERSION 3.18)
project(uwbstc-arm64 LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
add_compile_options(-Wall -Wextra -Wpedantic -Werror -Wno-psabi -fno-math-errno)
get_filename_component(root ../.. ABSOLUTE)
include_directories(${root}/include ${root}/lib)
include_directories(SYSTEM ${HIGHWAY}/include /usr/include/eigen3)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${root}/lib/kernel/*.cc)
add_library(kernels STATIC ${sources})
add_executable(compare compare.cc)
target_link_libraries(compare kernels ${HIGHWAY}/lib/aarch64-linux-gnu/libhwy.so)
