id: variable_uwbstc_ofdm_mode
label: MB-OFDM Mode
category: '[UWB Space-Time]/OFDM'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: enum
    default: dstfc
    options: [dstfc, diff-ofdm, stfc, ofdm]
    option_labels: [DSTFC, Differential OFDM, Coherent STFC, Coherent OFDM]
-   id: rate
    label: Rate (Mb/s)
    dtype: real
    default: '320'
    options: ['53.3', '80', '106.7', '160', '200', '320', '400', '480']
-   id: modulation
    label: Modulation
    dtype: enum
    default: own
    options: [own, bpsk, qpsk, 8psk, dcm]
    option_labels: ["The Rate's Own", BPSK, QPSK, 8-PSK, DCM]
-   id: tfc
    label: Hopping Code
    dtype: int
    default: '0'
-   id: window
    label: Window
    dtype: int
    default: '25'
-   id: training
    label: Training
    dtype: int
    default: '6'
    hide: ${ 'none' if scheme in ('stfc', 'ofdm') else 'all' }
-   id: interleave
    label: Interleave
    dtype: bool
    default: 'True'
    hide: part
-   id: fft_size
    label: FFT Size
    dtype: int
    default: '128'
    options: ['64', '128', '256', '512', '1024']
    hide: part
-   id: suffix
    label: Suffix
    dtype: int
    default: '37'
    hide: part
-   id: chirp
    label: Chirp
    dtype: bool
    default: 'True'
    hide: part

value: |-
    ${ uwbstc.ofdm_mode(
        str(scheme), rate, '' if modulation == 'own' else str(modulation), tfc, window,
        training, interleave, fft_size, suffix, chirp) }

templates:
    imports: from gnuradio import uwbstc
    var_make: |-
        self.${id} = ${id} = uwbstc.ofdm_mode(
            '${scheme}', ${rate}, '${'' if str(modulation) == 'own' else modulation}',
            tfc=${tfc}, window=${window}, training=${training}, interleave=${interleave},
            fft_size=${fft_size}, suffix=${suffix}, chirp=${chirp})

documentation: |-
    What the MB-OFDM stages must agree on, modelled on ECMA-368. Give this variable's name to each of them.

    Scheme: DSTFC and Coherent STFC have two transmit antennas, and the others one.
    Rate: sets the code rate, the spreading and the modulation. It is named for 528 MS/s.
    Modulation: overrides the rate's own. DCM needs a rate of 320 or more, and Differential OFDM cannot send it.
    Hopping Code: the time-frequency code, from 1 to 10. 0 stays in one band, as a radio must.
    Window: each band sends a reference and then Window - 1 data blocks. 0 means one reference per burst.
    Training: how often a coherent scheme repeats its reference. 0 sends none, and uses the true channel.
    Suffix: the zeros after each symbol.
    Chirp: turns each tone by a fixed angle, so that a reference is not a spike.

    For the Channel Emulator it has the attributes bits_per_tone, samples_per_tone, hop_offsets and symbol_length.

file_format: 1
