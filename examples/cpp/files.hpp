// Reads tugbench's instances and objectives, and writes its results. It needs only C++17.
#pragma once
#include <iostream>
#include <map>
#include <sstream>
#include <string>
#include <vector>
using namespace std;

// Enough JSON for what tugbench writes. Text keeps its escapes, so an id is written back as it came.
struct Json {
    string key, text;  // `text` is a string, a number or true. It is empty for null
    vector<Json> items;

    const Json& operator[](const string& name) const {
        static const Json absent{};
        for (auto& item : items)
            if (item.key == name) return item;
        return absent;
    }
    double number(double otherwise = 0) const { return text.empty() ? otherwise : stod(text); }
};

Json read_json(istream& in) {
    Json json;
    char c = 0;
    in >> c;
    if (c == '"') {
        while (in.get(c) && c != '"') {
            json.text += c;
            if (c == '\\') json.text += char(in.get());
        }
    } else if (c == '[' || c == '{') {
        while (in >> ws && in.peek() != ']' && in.peek() != '}' && !in.eof()) {
            string key = c == '{' ? read_json(in).text : "";
            if (c == '{') in.ignore();  // the colon
            json.items.push_back(read_json(in));
            json.items.back().key = key;
            if (in.peek() == ',') in.ignore();
        }
        in.ignore();
    } else {
        for (json.text = c; in && string(",]}").find(in.peek()) == string::npos;) json.text += in.get();
        if (json.text == "null") json.text = "";
    }
    return json;
}

// The instance. Places, ships and resources are indices, and NONE where there is none.
using Minute = long long;
const Minute NEVER = 1e15;
const int NONE = -1;

struct Use {
    int resource, amount;
    Minute begin, end;
    string direction;
    int until = NONE;  // the follower from whose start `end` counts
};
struct Ship {
    string id;
    Minute arrival, latest, due, stay, duration;
    int from, to, after, tugs, horsepower;
    double waiting_cost;
    vector<int> allowed;
    vector<Use> uses;
};
struct Tug {
    string id;
    int horsepower, base, at;
    double sailing_cost, working_cost;
    vector<pair<Minute, Minute>> shifts;
};
vector<Ship> ships;
vector<Tug> tugs;
vector<int> capacity;
vector<vector<Use>> closures;  // by resource, as uses of all of it
vector<vector<Minute>> sailing;
map<string, double> weight;  // of each term of the objective

Minute sail(int from, int to) { return from == NONE || to == NONE ? 0 : sailing[from][to]; }

int find(const Json& list, const Json& id) {
    for (size_t k = 0; k < list.items.size() && !id.text.empty(); k++)
        if (list.items[k].text == id.text || list.items[k]["id"].text == id.text) return k;
    return NONE;
}

// A ship states its own need, or has that of the first rule that covers its length.
const Json& need_of(const Json& ship, const Json& rules) {
    double length = ship["length"].number();
    for (auto& rule : rules.items)
        if (ship["duration"].text.empty() && length <= rule["max_length"].number(NEVER) &&
            length < rule["below_length"].number(NEVER))
            return rule;
    return ship;
}

void read_instance(const Json& top) {
    auto place = [&](const Json& name) { return find(top["places"], name); };
    for (auto& row : top["sailing"].items) {
        sailing.emplace_back();
        for (auto& minutes : row.items) sailing.back().push_back(minutes.number());
    }
    for (auto& resource : top["resources"].items) {
        capacity.push_back(resource["capacity"].number(1));
        closures.emplace_back();
        for (auto& closed : resource["closed"].items) {
            Minute begin = closed.items[0].number(-NEVER), end = closed.items[1].number(NEVER);
            closures.back().push_back({NONE, capacity.back(), begin, end, ""});
        }
    }
    for (auto& given : top["tugs"].items) {
        Tug& tug = tugs.emplace_back();
        tug.id = given["id"].text;
        tug.horsepower = given["horsepower"].number();
        tug.base = place(given["base"]);
        tug.at = given["at"].text.empty() ? tug.base : place(given["at"]);
        tug.sailing_cost = given["sailing_cost"].number(1);
        tug.working_cost = given["working_cost"].number(1);
        for (auto& shift : given["shifts"].items)
            tug.shifts.emplace_back(shift.items[0].number(-NEVER), shift.items[1].number(NEVER));
        if (tug.shifts.empty())
            tug.shifts.emplace_back(given["available_from"].number(-NEVER),
                                    given["available_until"].number(NEVER));
    }
    for (auto& given : top["ships"].items) {
        Ship& ship = ships.emplace_back();
        auto& need = need_of(given, top["rules"]);
        ship.id = given["id"].text;
        ship.arrival = given["arrival"].number();
        ship.latest = given["latest_start"].number(NEVER);
        ship.due = given["due"].number(NEVER);
        ship.stay = given["stay"].number();
        ship.from = place(given["from"]);
        ship.to = place(given["to"]);
        ship.after = find(top["ships"], given["after"]);
        ship.duration = need["duration"].number();
        ship.tugs = need["tugs"].number();
        ship.horsepower = need["horsepower"].number();
        auto* first = &given;  // a call's first movement has its waiting cost
        while (!(*first)["after"].text.empty())
            first = &top["ships"].items[find(top["ships"], (*first)["after"])];
        ship.waiting_cost = (*first)["waiting_cost"].number(1);
        for (size_t i = 0; i < tugs.size(); i++)
            if (given["allowed_tugs"].items.empty() ||
                find(given["allowed_tugs"], top["tugs"].items[i]["id"]) != NONE)
                ship.allowed.push_back(i);
    }
    for (int j = 0; j < int(ships.size()); j++)
        for (auto& use : top["ships"].items[j]["uses"].items) {
            int until = NONE;
            for (size_t k = 0; k < ships.size(); k++)
                if (use["until_follower"].text == "true" && ships[k].after == j) until = k;
            Minute begin = use["begin"].number();
            Minute end = use["end"].number(ships[until == NONE ? j : until].duration);
            ships[j].uses.push_back({find(top["resources"], use["resource"]),
                                     int(use["amount"].number(1)), begin, end,
                                     use["direction"].text, until});
        }
}

// Reads a sum such as "fuel + 0.25*waiting".
void read_objective(const string& sum) {
    istringstream in(sum);
    for (string term; in >> term;) {
        size_t star = term.find('*');
        double factor = star == string::npos ? 1 : stod(term.substr(0, star));
        string name = star == string::npos ? term : term.substr(star + 1);
        if (name == "cost") weight["fuel"] += factor, weight["delay"] += factor;
        else if (name != "+") weight[name] += factor;
    }
}

// With no `start`, no schedule was found. `trace` holds [evaluations, seconds, value], with commas.
void write_result(ostream& out, const vector<Minute>& start, const vector<vector<int>>& team,
                  long long evaluations, const string& trace) {
    out << "{\"evaluations\": " << evaluations << ", \"trace\": [" << trace << "], \"schedule\": [";
    for (size_t j = 0; j < start.size(); j++) {
        out << (j ? "," : "") << "\n{\"ship\": \"" << ships[j].id << "\", \"tugs\": [";
        for (int i : team[j]) out << (i == team[j][0] ? "\"" : ", \"") << tugs[i].id << '"';
        out << "], \"start\": " << start[j] << ", \"end\": " << start[j] + ships[j].duration << "}";
    }
    out << "]}\n";
}
