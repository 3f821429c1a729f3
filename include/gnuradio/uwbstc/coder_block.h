// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/uwbstc/api.h>

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace gr::uwbstc {

constexpr const char* default_burst_tag = "burst_start";
constexpr int default_max_nodes = 100000;

/*!
 * \brief What every encoder and decoder has in common.
 *
 * A tag whose key is the block's `burst_tag` begins a burst, which restarts the codeword
 * alignment and any differential reference. When a burst or the stream ends inside a
 * codeword, an encoder fills it with zeros and a decoder drops it.
 *
 * Tags keep their relative place in their codeword, and go to every output port. Tags
 * on a burst's first item stay on its first item.
 */
class UWBSTC_API coder_block : virtual public gr::block
{
public:
    /*!
     * How often each kind of bad input has been met: `invalid_symbols`,
     * `invalid_samples`, `invalid_csi`, `missing_csi`, `cut_codewords`,
     * `invalid_feedback` or `capped_codewords`. Kinds that have not occurred are absent.
     */
    virtual std::map<std::string, std::uint64_t> faults() const = 0;
};

/*!
 * \brief A decoder that needs channel knowledge.
 *
 * Entry (q, l, p) is what finger l of receive antenna q collects from a unit pulse of
 * transmit antenna p. It comes from set_csi(), or from a `csi` tag that holds the
 * entries in C order and applies from the first codeword that starts at or after it.
 *
 * Where pulses overlap, entry (q, l, p, M-1+k) is what position m+k collects from a pulse
 * at position m, and entry (q, l, p, M-1+k, D+d) what it collects d durations later.
 */
class UWBSTC_API coherent_block : virtual public coder_block
{
public:
    /*!
     * \param values the entries, in C order
     * \param shape (Q, L, P), (Q, L, P, 2M-1) or (Q, L, P, 2M-1, 2D+1)
     * \throws std::invalid_argument for another shape, or values that are not finite
     */
    virtual void set_csi(const std::vector<gr_complex>& values,
                         const std::vector<std::size_t>& shape) = 0;

    /*!
     * Replaces the assumption of white noise, as does a `noise_correlation` tag. Entry
     * (l, l', M-1+k, D+d) correlates finger l with finger l' of the slot that is k
     * positions and d durations earlier. Its scale does not matter.
     *
     * \param values the entries, in C order
     * \param shape (L, L), (L, L, 2M-1) or (L, L, 2M-1, 2D+1)
     */
    virtual void set_noise_correlation(const std::vector<gr_complex>& values,
                                       const std::vector<std::size_t>& shape) = 0;
};

} // namespace gr::uwbstc
