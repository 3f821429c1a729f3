id: uwbstc_receiver
label: Packet Receiver
category: '[UWB Space-Time]/Packets'
flags: [python]

parameters:
-   id: settings
    label: Settings
    dtype: raw
    default: link
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: sample_rate
    label: Sample Rate (Hz)
    dtype: real
    default: 1e6
-   id: path
    label: Output File
    dtype: file_save
    default: ''
    hide: ${ 'none' if path else 'part' }
-   id: fingers
    label: Fingers
    dtype: int
    default: '10'
    hide: part
-   id: detector
    label: Detector
    dtype: enum
    default: "''"
    options: ["''", "'ml'", "'tracking'", "'peak'", "'simplified'", "'suboptimal'", "'two-pass'", "'soft'", "'hard'"]
    option_labels: [Best, ML, Tracking, Peak, Simplified, Suboptimal, Two-Pass, Soft, Hard]
    hide: part
-   id: dump
    label: Dump Directory
    dtype: string
    default: ''
    hide: part
-   id: feedback_bits
    label: Feedback Bits
    dtype: int
    default: '3'
    hide: part
-   id: workers
    label: Workers
    dtype: int
    default: '0'
    hide: ${ 'none' if workers else 'part' }
-   id: real_time
    label: Real Time
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: ${ 'none' if real_time else 'part' }

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ rx_antennas }

outputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: profile
    optional: true
-   domain: message
    id: feedback
    optional: true
    hide: ${ settings is not None and settings.tx_antennas != 3 }

asserts:
- ${ settings is None or isinstance(settings, uwbstc.link_settings) }
- ${ 1 <= rx_antennas <= 8 }
- ${ 1 <= fingers <= 1024 }
- ${ sample_rate > 0 }
- ${ 0 <= workers <= 64 }
- ${ 0 <= feedback_bits <= 3 }
- ${ settings is None or str(detector).strip("'") in ('', 'ml', *settings.detectors) }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.receiver(
            ${settings}, ${rx_antennas}, uwbstc.file_assembler(${path}) if ${path} else None,
            fingers=${fingers}, detector=${detector}, sample_rate=${sample_rate}, dump=${dump},
            feedback_bits=${feedback_bits}, workers=${workers}, real_time=${real_time})

documentation: |-
    Finds a Packet Transmitter's bursts and decodes them. It needs no timing, carrier, level or channel from outside.

    Input: a port per antenna, straight from a radio. An rx_time tag makes it start afresh.
    pdus: each intact payload, with its scheme, settings, SNR, frequency offset, time and any channel estimate.
    profile: each packet's echoes in dB, for a QT GUI Time Sink in float message mode.
    feedback: for the transmitter, for Alamouti PPM with three antennas.

    Settings: the name of a Packet Link Settings variable, to take only such packets. With None it takes any, as each header describes its packet.
    Sample Rate: for the metadata. An rx_rate tag replaces it.
    Output File: where to put the file that the transmitter's File source sends.
    Fingers: the most that the Rake uses, for PPM.
    Dump Directory: the inner signals of the first 1000 detections go there.
    Feedback Bits: with 1, 2 or 3, the feedback port names one of 2, 4 or 6 states. With 0 it is silent.
    Workers: the most threads that decode. 0 means one for each core.
    Real Time: set it for a radio. Packets that cannot be decoded in time are then dropped and counted. Otherwise the input has to wait.

    A Function Probe can read packet_error_rate, counters and skews.

file_format: 1
