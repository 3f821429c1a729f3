id: uwbstc_ofdm_despreader
label: MB-OFDM Despreader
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
    make: uwbstc.ofdm_despreader(${mode}, burst_tag=${burst_tag})

documentation: |-
    Adds up the copies that the MB-OFDM Spreader made. At rates without spreading the soft bits pass unchanged.

    Input: soft bits from an MB-OFDM Demapper.
    Output: soft bits for an MB-OFDM Deinterleaver.

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    Burst Tag: restarts the signs of the repeats.

file_format: 1
