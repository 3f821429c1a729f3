# SPDX-License-Identifier: GPL-3.0-or-later
add_library(uwbstc-kernel STATIC
    kernel/acquirer.cc
    kernel/alamouti_ppm.cc
    kernel/bit_routing.cc
    kernel/coder.cc
    kernel/coherent_decoder.cc
    kernel/convolutional.cc
    kernel/convolver.cc
    kernel/diff_ppm.cc
    kernel/estimators.cc
    kernel/finger_decoder.cc
    kernel/lag_array.cc
    kernel/linear_ppm.cc
    kernel/ofdm_format.cc
    kernel/ofdm_modem.cc
    kernel/pilot_tracker.cc
    kernel/pipeline.cc
    kernel/preamble_detector.cc
    kernel/pulse_rake.cc
    kernel/scrambler.cc
    kernel/sphere_decoder.cc
    kernel/tone_code.cc
    kernel/tone_demapper.cc
    kernel/tone_layout.cc
    kernel/tone_modulation.cc
    kernel/transform.cc
    kernel/trellis.cc
    kernel/two_pass.cc
    kernel/vectors.cc
    kernel/viterbi.cc
    kernel/whitener.cc)
target_include_directories(uwbstc-kernel
    PUBLIC ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(uwbstc-kernel PUBLIC Eigen3::Eigen gnuradio::gnuradio-fft PkgConfig::FFTW PkgConfig::Highway)
target_compile_options(uwbstc-kernel PRIVATE -fno-math-errno)

add_library(gnuradio-uwbstc SHARED
    alamouti_ppm.cc blocks.cc codeword_stream.cc coherent_stream.cc ofdm.cc pmt_array.cc)
target_include_directories(gnuradio-uwbstc PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(gnuradio-uwbstc PUBLIC cxx_std_17)
target_link_libraries(gnuradio-uwbstc PUBLIC gnuradio::gnuradio-runtime PRIVATE uwbstc-kernel)
set_target_properties(gnuradio-uwbstc PROPERTIES DEFINE_SYMBOL gnuradio_uwbstc_EXPORTS)
if(NOT SKBUILD) # a wheel cannot hold the symbolic links
    set_target_properties(gnuradio-uwbstc PROPERTIES
        VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
endif()
install(TARGETS gnuradio-uwbstc EXPORT gnuradio-uwbstcTargets)
