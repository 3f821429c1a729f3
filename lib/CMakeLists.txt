# SPDX-License-Identifier: GPL-3.0-or-later
add_library(uwbstc-kernel STATIC
    kernel/alamouti_ppm.cc
    kernel/coherent_decoder.cc
    kernel/diff_ppm.cc
    kernel/dstfc.cc
    kernel/finger_decoder.cc
    kernel/lag_array.cc
    kernel/linear_ppm.cc
    kernel/sphere_decoder.cc
    kernel/tone_modulation.cc
    kernel/whitener.cc)
target_include_directories(uwbstc-kernel INTERFACE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(uwbstc-kernel PUBLIC Eigen3::Eigen)

add_library(gnuradio-uwbstc SHARED
    alamouti_ppm.cc blocks.cc codeword_stream.cc coherent_stream.cc)
target_include_directories(gnuradio-uwbstc PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(gnuradio-uwbstc PUBLIC gnuradio::gnuradio-runtime PRIVATE uwbstc-kernel)
set_target_properties(gnuradio-uwbstc PROPERTIES
    DEFINE_SYMBOL gnuradio_uwbstc_EXPORTS
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
install(TARGETS gnuradio-uwbstc)
