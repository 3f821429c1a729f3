id: uwbstc_ofdm_demapper
label: MB-OFDM Demapper
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: mode
    label: Mode
    dtype: raw
    default: mode
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: tones
    domain: stream
    dtype: complex
    vlen: ${ mode.data_tones }
    multiplicity: ${ rx_antennas }

outputs:
-   label: soft
    domain: stream
    dtype: float
-   domain: message
    id: constellation
    optional: true

asserts:
- ${ isinstance(mode, uwbstc.ofdm_mode) }
- ${ 1 <= rx_antennas <= 256 }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.ofdm_demapper(${mode}, ${rx_antennas}, burst_tag=${burst_tag})

documentation: |-
    Undoes the MB-OFDM Mapper. A coherent scheme estimates the channel from its training blocks, or without training takes it from "csi" tags.

    Input: a port per antenna, from an OFDM Demodulator (UWB).
    Output: soft bits for an MB-OFDM Despreader. Positive means 1.
    constellation: equalised symbols, ten times a second, for a QT GUI Constellation Sink in message mode.

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Burst Tag: marks the first OFDM symbol of a window.

file_format: 1
