// Turns a plan into a schedule that keeps every constraint of a port, and gives its value.
#pragma once
#include <algorithm>

#include "files.hpp"

// What the search changes: the order of the ships, and the tugs that each one does without.
struct Plan {
    vector<int> order;
    vector<vector<bool>> spurns;
};

// The schedule of a plan. Each ship in turn starts as early as its tugs and resources allow.
struct Schedule {
    vector<Minute> start = vector<Minute>(ships.size(), NEVER);
    vector<vector<int>> team{ships.size()};
    double value = 0;
    Minute faults = 0;  // minutes past windows, and much more for each ship that is not served

    explicit Schedule(const Plan& plan) {
        for (auto& tug : tugs) states.push_back({0, tug.shifts[0].first, tug.at});
        vector<int> left = plan.order;
        for (size_t k = 0; k < left.size();) {  // a ship that is blocked is tried after each other
            if (serve(left[k], plan.spurns[left[k]])) left.erase(left.begin() + k), k = 0;
            else k++;
        }
        faults += 1000000 * left.size();
        for (size_t i = 0; i < tugs.size(); i++) {
            value += weight["tugs"] * states[i].has_worked;
            sail_home(i);
        }
        Minute first = NEVER;
        for (auto& ship : ships) first = min(first, ship.arrival);
        value += weight["makespan"] * (last_end - first);
    }

private:
    struct State {
        size_t shift;
        Minute free;
        int place;
        bool has_worked = false;
    };
    vector<State> states;
    vector<vector<Use>> booked = closures;  // a hold ends NEVER, until its follower is served
    Minute last_end = 0;

    void sail_home(int i) {
        if (states[i].has_worked)
            value += weight["fuel"] * tugs[i].sailing_cost * sail(states[i].place, tugs[i].base);
    }

    // The first start from `t` on that tug i can make, and in which of its shifts.
    pair<Minute, size_t> first_start(int i, const Ship& ship, Minute t) const {
        auto& tug = tugs[i];
        for (size_t s = states[i].shift; s < tug.shifts.size(); s++) {
            Minute there = s == states[i].shift ? states[i].free + sail(states[i].place, ship.from)
                                                : tug.shifts[s].first + sail(tug.base, ship.from);
            if (max(t, there) + ship.duration + sail(ship.to, tug.base) <= tug.shifts[s].second)
                return {max(t, there), s};
        }
        return {NEVER, 0};
    }

    // `t` if ship j's uses fit at that start. Otherwise a later start to try, or NEVER.
    Minute first_fit(int j, Minute t) const {
        for (auto& use : ships[j].uses) {
            Minute begin = t + use.begin, end = use.until == NONE ? t + use.end : NEVER;
            Minute load = use.amount, free = NEVER;
            bool is_opposed = false;
            vector<const Use*> met;
            for (auto& other : booked[use.resource])
                if (max(begin, other.begin) < min(end, other.end) && other.until != j) {
                    met.push_back(&other);
                    free = min(free, other.end);
                    is_opposed |= !use.direction.empty() && !other.direction.empty() &&
                                  use.direction != other.direction;
                }
            for (auto* one : met) {  // the load peaks where some use begins
                Minute at = max(begin, one->begin), sum = use.amount;
                for (auto* other : met) sum += other->amount * (other->begin <= at && at < other->end);
                load = max(load, sum);
            }
            if (is_opposed || load > capacity[use.resource])
                return free == NEVER ? NEVER : free - use.begin;
        }
        return t;
    }

    // Picks the nearest tugs that can start ship j at `t`, and returns `t`; or else a later start.
    Minute pick_team(int j, const vector<bool>& spurns, Minute t) {
        auto& ship = ships[j];
        vector<pair<Minute, int>> there;
        Minute next = NEVER;
        for (int i : ship.allowed) {
            Minute first = spurns[i] ? NEVER : first_start(i, ship, t).first;
            if (first == t) there.emplace_back(sail(states[i].place, ship.from), i);
            else next = min(next, first);
        }
        sort(there.begin(), there.end());
        team[j].clear();
        int horsepower = 0;
        for (auto [minutes, i] : there) {
            team[j].push_back(i);
            horsepower += tugs[i].horsepower;
            if (int(team[j].size()) < ship.tugs || horsepower < ship.horsepower) continue;
            for (int k = team[j].size(); k-- && int(team[j].size()) > ship.tugs;)  // drop spare ones
                if (int rest = horsepower - tugs[team[j][k]].horsepower; rest >= ship.horsepower)
                    horsepower = rest, team[j].erase(team[j].begin() + k);
            return t;
        }
        return next;
    }

    bool serve(int j, const vector<bool>& spurns) {
        auto& ship = ships[j];
        Minute ready = ship.arrival;
        if (ship.after != NONE)
            ready = max(ready, start[ship.after] + ships[ship.after].duration + ship.stay);
        Minute t = ready;
        for (Minute tried = NONE; t != tried && t < NEVER;) {
            t = first_fit(j, tried = t);
            if (t == tried) t = pick_team(j, spurns, t);
        }
        if (t >= NEVER) return false;
        start[j] = t;
        last_end = max(last_end, t + ship.duration);
        faults += max(0LL, t - ship.latest);
        value += (weight["waiting"] + weight["delay"] * ship.waiting_cost) * (t - ready);
        value += weight["tardiness"] * max(0LL, t - ship.due);
        for (int i : team[j]) {
            size_t shift = first_start(i, ship, t).second;
            if (shift != states[i].shift) sail_home(i), states[i].place = tugs[i].base;
            value += weight["fuel"] * (tugs[i].sailing_cost * sail(states[i].place, ship.from) +
                                       tugs[i].working_cost * ship.duration);
            states[i] = {shift, t + ship.duration, ship.to, true};
        }
        if (ship.after != NONE)
            for (auto& hold : ships[ship.after].uses)
                for (auto& use : booked[hold.resource])
                    if (hold.until == j && use.until == j) use.end = t + hold.end;
        for (Use use : ship.uses) {
            use.begin += t;
            use.end = use.until == NONE ? t + use.end : NEVER;
            booked[use.resource].push_back(use);
        }
        return true;
    }
};
