id: variable_uwbstc_link_settings
label: Packet Link Settings
category: '[UWB Space-Time]/Packets'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: enum
    default: dstfc
    options: [dstfc, diff-ppm, alamouti-ppm, antenna-permutation, antenna-modulation, position-permutation, position-combining, ppm, multiplexing, repetition, cda, ofdm, diff-ofdm, stfc]
    option_labels: [DSTFC, Differential PPM, Alamouti PPM, Antenna Permutation, Antenna Modulation, Position Permutation, Position Combining, Plain PPM, Multiplexing, Repetition, Division Algebra, Coherent OFDM, Differential OFDM, Coherent STFC]
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '0'
    hide: ${ 'none' if tx_antennas else 'part' }
-   id: positions
    label: Positions
    dtype: int
    default: '4'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'none' }
-   id: amplitudes
    label: Amplitudes
    dtype: int
    default: '1'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'part' }
-   id: spacing
    label: Spacing (samples)
    dtype: int
    default: '32'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'none' }
-   id: rate
    label: Rate (Mb/s)
    dtype: real
    default: '320'
    options: ['53.3', '80', '106.7', '160', '200', '320', '400', '480']
    hide: ${ 'none' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'all' }
-   id: modulation
    label: Modulation
    dtype: enum
    default: own
    options: [own, bpsk, qpsk, 8psk, dcm]
    option_labels: ["The Rate's Own", BPSK, QPSK, 8-PSK, DCM]
    hide: ${ 'none' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'all' }
-   id: window
    label: Window
    dtype: int
    default: '0'
    hide: ${ 'part' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'all' }
-   id: training
    label: Training
    dtype: int
    default: '6'
    hide: ${ 'part' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'all' }
-   id: interleave
    label: Interleave
    dtype: bool
    default: 'True'
    hide: ${ 'part' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'all' }
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '128'
    hide: ${ 'part' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'all' }

value: |-
    ${ uwbstc.link_settings(
        str(scheme), tx_antennas, positions, amplitudes, spacing, rate,
        '' if modulation == 'own' else str(modulation), window, training, interleave,
        fft_size) }

templates:
    imports: from gnuradio import uwbstc
    var_make: |-
        self.${id} = ${id} = uwbstc.link_settings(
            '${scheme}', ${tx_antennas}, positions=${positions}, amplitudes=${amplitudes},
            spacing=${spacing}, rate=${rate},
            modulation='${'' if str(modulation) == 'own' else modulation}', window=${window},
            training=${training}, interleave=${interleave}, fft_size=${fft_size})

documentation: |-
    What a Packet Transmitter and its Packet Receiver must agree on. Give this variable's name to both. The signal is complex baseband, and scales with the sample rate.

    TX Antennas: up to 8. 0 means 2, or 1 for the single-antenna baselines.
    Positions and Amplitudes: the PPM-PAM constellation. Only the full-rate codes and their baselines take amplitudes.
    Spacing: from one PPM position to the next. It should cover the echoes.
    Rate, Modulation, Window, Training, Interleave and FFT Size: as in an MB-OFDM Mode. A packet stays in one band.

file_format: 1
