id: uwbstc_ofdm_mapper
label: MB-OFDM Mapper
category: '[UWB Space-Time]/OFDM'
flags: [python]

parameters:
-   id: mode
    label: Mode
    dtype: raw
    default: mode
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '2'
-   id: burst_tag
    label: Burst Tag
    dtype: string
    default: burst_start
    hide: part

inputs:
-   label: bits
    domain: stream
    dtype: byte

outputs:
-   label: tones
    domain: stream
    dtype: complex
    vlen: ${ mode.data_tones }
    multiplicity: ${ tx_antennas }

asserts:
- ${ tx_antennas == mode.tx_antennas }

templates:
    imports: from gnuradio import uwbstc
    make: uwbstc.ofdm_mapper(${mode}, burst_tag=${burst_tag})

documentation: |-
    Modulates bits onto tones with the mode's scheme, and adds its reference blocks. With hopping, each band has its own differential chain.

    Input: bits from an MB-OFDM Spreader.
    Output: a port per antenna, for an OFDM Modulator (UWB).

    Mode: the name of an MB-OFDM Mode variable, the same at both ends.
    TX Antennas: as in that mode. It sets the number of ports.
    Burst Tag: starts a new window.

file_format: 1
