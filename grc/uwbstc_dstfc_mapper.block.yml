id: uwbstc_dstfc_mapper
label: DSTFC Mapper
category: '[UWB Space-Time]/Codes'
flags: [python]

parameters:
-   id: modulation
    label: Modulation
    dtype: enum
    default: "'qpsk'"
    options: ["'bpsk'", "'qpsk'", "'8psk'", "'dcm'"]
    option_labels: [BPSK, QPSK, 8-PSK, DCM]
-   id: window
    label: Window
    dtype: int
    default: '25'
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
    vlen: 100
    multiplicity: ${ tx_antennas }

asserts:
- ${ 2 <= window < 2**31 }
- ${ tx_antennas in (1, 2) }
- ${ tx_antennas == 2 or 'dcm' not in str(modulation) }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.dstfc_mapper(
            ${modulation}, ${window}, tx_antennas=${tx_antennas}, burst_tag=${burst_tag})

documentation: |-
    The differential space-time-frequency code for MB-OFDM: a differential Alamouti code on each of 100 tones.

    Input: bits, one per byte. A block takes 400 with QPSK or DCM, 200 with BPSK and 600 with 8-PSK. A short last block is filled with zeros.
    Output: a port per antenna, two OFDM symbols per block. Connect them to an OFDM Modulator (UWB).

    Window: a reference block is followed by Window - 1 data blocks.
    TX Antennas: 2. With 1 this is plain differential PSK, in blocks of one OFDM symbol, for comparison.
    Burst Tag: starts a new window.

file_format: 1
