id: uwbstc_dstfc_demapper
label: DSTFC Demapper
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
-   id: rx_antennas
    label: RX Antennas
    dtype: int
    default: '1'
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
-   label: tones
    domain: stream
    dtype: complex
    vlen: 100
    multiplicity: ${ rx_antennas }

outputs:
-   label: soft
    domain: stream
    dtype: float

asserts:
- ${ 2 <= window < 2**31 }
- ${ tx_antennas in (1, 2) }
- ${ tx_antennas == 2 or 'dcm' not in str(modulation) }
- ${ 1 <= rx_antennas <= 256 }

templates:
    imports: from gnuradio import uwbstc
    make: |-
        uwbstc.dstfc_demapper(
            ${modulation}, ${window}, ${rx_antennas},
            tx_antennas=${tx_antennas}, burst_tag=${burst_tag})

documentation: |-
    Demaps the DSTFC Mapper's signal without channel knowledge.

    Input: a port per receive antenna, from an OFDM Demodulator (UWB).
    Output: soft bits, proportional to the log-likelihood ratio. Positive means 1, so a Binary Slicer gives bits.

    Modulation, Window and TX Antennas: as at the mapper.
    Burst Tag: marks the first OFDM symbol of a reference block.

file_format: 1
