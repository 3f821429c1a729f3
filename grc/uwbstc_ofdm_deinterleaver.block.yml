id: uwbstc_ofdm_deinterleaver
label: MB-OFDM Deinterleaver
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: mode
    label: Mode
    dtype: raw
    default: mode
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: soft
    domain: stream
    dtype: float

outputs:
-   label: soft
    domain: stream
    dtype: float

asserts:
- ${ isinstance(mode, uwbstc.ofdm_mode) }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.ofdm_deinterleaver(${mode}, burst_tag=${burst_tag})

documentation: |-
    Undoes the MB-OFDM Interleaver.

    Input: soft bits from an MB-OFDM Despreader.
    Output: soft bits for a Viterbi Decoder (UWB).

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Burst Tag: starts a new frame. An incomplete one is dropped and counted.

file_format: 1
