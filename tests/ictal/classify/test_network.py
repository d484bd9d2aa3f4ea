import numpy as np
import pytest

from ictal.classify.network import PoolingNetworks, gradients

CHANNELS, FEATURES = 4, 3


def rows(count, seed=0):
    """Noise, of which half has a high first feature in any one channel."""
    random, ictal = np.random.default_rng(seed), np.arange(count) % 2 == 1
    blocks = random.standard_normal((count, CHANNELS, FEATURES))
    blocks[np.arange(count), random.integers(CHANNELS, size=count), 0] += 6 * ictal
    return blocks, ictal


def flat(blocks, added=0.0):
    return np.pad(blocks.reshape(len(blocks), -1), ((0, 0), (0, 1)), constant_values=added)


@pytest.fixture(scope="module")
def fitted():
    blocks, ictal = rows(600)
    return PoolingNetworks(networks=1, epochs=30, channels=CHANNELS).fit(flat(blocks), ictal)


def test_the_gradient_is_the_slope_of_a_loss_written_out_apart(fitted):
    (blocks, ictal), random = rows(20, seed=1), np.random.default_rng(0)
    usable = np.ones((20, CHANNELS))
    usable[::3, 1] = 0

    def loss(layers):
        def dense(inputs, layer):
            return np.append(inputs, 1) @ layer

        total = 0
        for block, given, target in zip(blocks, usable, ictal, strict=True):
            own = [dense(dense(x, layers[0]).clip(0), layers[1]).clip(0) for x in block[given > 0]]
            pooled = np.concatenate([np.mean(own, axis=0), np.max(own, axis=0)])
            (output,) = dense(dense(pooled, layers[2]).clip(0), layers[3])
            total += np.logaddexp(0, -output if target else output)
        return total / len(blocks)

    layers = [layer.astype(float) for layer in fitted.members_[0]]
    for number, slope in enumerate(gradients(layers, blocks, usable, ictal)):
        step = 1e-7 * random.standard_normal(slope.shape)
        up, down = (
            loss([*layers[:number], layers[number] + sign * step, *layers[number + 1 :]])
            for sign in (1, -1)
        )
        assert (slope * step).sum() == pytest.approx((up - down) / 2, rel=1e-4, abs=0)


def test_evidence_counts_in_whichever_channel_it_lies(fitted):
    blocks, ictal = rows(200, seed=2)
    margins = fitted.decision_function(flat(blocks))
    assert ((margins > 0) == ictal).mean() > 0.95
    assert fitted.decision_function(flat(blocks[:, ::-1])) == pytest.approx(margins)
    assert fitted.decision_function(flat(blocks, -2.0)) == pytest.approx(margins - 2)


def test_an_unusable_channel_is_as_if_it_were_not_there(fitted):
    blocks, _ = rows(10, seed=3)
    twice = blocks[:, [0, 1, 0, 1]]
    blocks[:, 2:] = np.nan
    assert fitted.log_odds(flat(blocks)) == pytest.approx(fitted.log_odds(flat(twice)))
