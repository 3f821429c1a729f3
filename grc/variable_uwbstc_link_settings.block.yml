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
-   id: preset
    label: Preset
    dtype: enum
    default: none
    options: [none, sturdy, fast]
    option_labels: [None, Sturdy, Fast]
-   id: positions
    label: Positions
    dtype: int
    default: '4'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') or preset != 'none' else 'none' }
-   id: amplitudes
    label: Amplitudes
    dtype: int
    default: '1'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'part' }
-   id: spacing
    label: Spacing (samples)
    dtype: int
    default: '32'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') or preset != 'none' else 'none' }
-   id: code_rate
    label: Code Rate
    dtype: enum
    default: none
    options: [none, 1/3, 1/2, 5/8, 3/4]
    option_labels: [Uncoded, 1/3, 1/2, 5/8, 3/4]
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') or preset != 'none' else 'none' }
-   id: frame_length
    label: Frame Length (samples)
    dtype: int
    default: '0'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'part' }
-   id: repetitions
    label: Repetitions
    dtype: int
    default: '1'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'part' }
-   id: hopping
    label: Hopping Code
    dtype: int
    default: '0'
    hide: ${ 'all' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') else 'part' }
-   id: rate
    label: Rate (Mb/s)
    dtype: real
    default: '320'
    options: ['53.3', '80', '106.7', '160', '200', '320', '400', '480']
    hide: ${ 'none' if scheme in ('dstfc', 'ofdm', 'diff-ofdm', 'stfc') and preset == 'none' else 'all' }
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
-   id: burst_format
    label: Burst Format
    dtype: int
    default: '2'
    hide: part

value: |-
    ${ uwbstc.link_settings(
        str(scheme), tx_antennas, amplitudes=amplitudes,
        modulation='' if modulation == 'own' else str(modulation), window=window,
        training=training, interleave=interleave, fft_size=fft_size, preset=str(preset),
        frame_length=frame_length, repetitions=repetitions, hopping=hopping,
        burst_format=burst_format,
        **(dict(positions=positions, spacing=spacing, code_rate=str(code_rate), rate=rate)
           if preset == 'none' else dict())) }

templates:
    imports: from gnuradio import uwbstc
    var_make: |-
        self.${id} = ${id} = uwbstc.link_settings(
            '${scheme}', ${tx_antennas},
        % if str(preset) == 'none':
            positions=${positions}, spacing=${spacing}, code_rate='${code_rate}', rate=${rate},
        % else:
            preset='${preset}',
        % endif
            amplitudes=${amplitudes}, frame_length=${frame_length},
            repetitions=${repetitions}, hopping=${hopping},
            modulation='${'' if str(modulation) == 'own' else modulation}', window=${window},
            training=${training}, interleave=${interleave}, fft_size=${fft_size},
            burst_format=${burst_format})

documentation: |-
    How a Packet Transmitter sends. Give this variable's name to it, and to a Packet Receiver that should take only these packets. The signal is complex baseband, and scales with the sample rate.

    TX Antennas: up to 8. 0 means 2, or 1 for the single-antenna baselines.
    Preset: the scheme's settings for range, or for rate. It chooses Positions, Spacing, Code Rate and Rate.
    Positions and Amplitudes: the PPM-PAM constellation. Only the full-rate codes and their baselines take amplitudes.
    Spacing: from one PPM position to the next. From 18 on, it should cover the echoes. An even number under 18 gives dense PPM, for the coherent codes.
    Code Rate: of the K=7 convolutional code, for PPM.
    Frame Length, Repetitions and Hopping Code: each pulse is shared among so many frames. A code from 1 to 127 moves it within each, if the frame is longer than the positions. A Frame Length of 0 means just the positions.
    Rate, Modulation, Window, Training, Interleave and FFT Size: as in an MB-OFDM Mode. A packet stays in one band.
    Burst Format: 1 suits a receiver of release 0.1.0, and has none of the coding, dense PPM or frames.

file_format: 1
